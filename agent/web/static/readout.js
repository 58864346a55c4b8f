// The values under a finger, the pointer or the arrow keys. Each plot carries its own as JSON.

const parsed = new WeakMap();
let shown = null;

function stopsOf(plot) {
  if (!parsed.has(plot)) parsed.set(plot, JSON.parse(plot.querySelector("script").textContent));
  return parsed.get(plot);
}

function element(tag, className, ...children) {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...children);
  return made;
}

function hide() {
  shown?.parts.forEach((part) => part.remove());
  shown = null;
}

function show(plot, index) {
  hide();
  const { x, y, heads, readings } = stopsOf(plot);
  const cursor = element("div", y ? "cursor point" : "cursor");
  cursor.style.left = `${100 * x[index]}%`;
  if (y) cursor.style.top = `${100 * y[index]}%`;

  const lines = readings
    .filter(([, , texts]) => texts[index])
    .map(([label, colour, texts]) =>
      element("div", colour, element("span", "", label), element("b", "", texts[index])),
    );
  const box = element("div", "readout", element("b", "", heads[index]), ...lines.reverse());
  box.setAttribute("role", "status");
  plot.append(cursor, box);

  // Beside the cursor, on the side with more room, and never off the screen.
  const { left, width } = plot.getBoundingClientRect();
  const beside = x[index] * width + (x[index] < 0.5 ? 14 : -14 - box.offsetWidth);
  box.style.left = `${Math.max(4 - left, Math.min(beside, width - box.offsetWidth))}px`;
  shown = { plot, index, parts: [cursor, box] };
}

function nearest(plot, { clientX, clientY }) {
  const { x, y } = stopsOf(plot);
  const { left, top, width, height } = plot.getBoundingClientRect();
  const distances = x.map((across, index) =>
    Math.hypot(left + across * width - clientX, y ? top + y[index] * height - clientY : 0),
  );
  return distances.indexOf(Math.min(...distances));
}

function follow(event) {
  const plot = event.target.closest?.(".plot");
  if (plot) show(plot, nearest(plot, event));
  else hide();
}

function step(event) {
  const plot = event.target.closest?.(".plot");
  const by = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
  if (!plot || !by) return hide();
  const last = stopsOf(plot).x.length - 1;
  show(plot, shown?.plot === plot ? Math.max(0, Math.min(shown.index + by, last)) : last);
}

document.addEventListener("pointerdown", follow);
document.addEventListener("pointermove", follow);
document.addEventListener("keydown", step);
