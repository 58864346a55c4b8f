// Keeps the page current, and remembers who is signing the log. The pages work without it.

const NAME = "pvwarden.name";
const READING_MS = 20_000;
const PATIENCE_MS = 30_000;
const every = 1000 * Number(document.body.dataset.refresh);
let touched = 0;
let edited = false;

function fillName() {
  for (const field of document.querySelectorAll("input[name=by]")) {
    field.value ||= localStorage.getItem(NAME) ?? "";
  }
}

// Nothing is replaced under someone who is filling in a form, reading a chart or pressing a link.
function isInUse() {
  const typing = edited || document.activeElement?.closest("form");
  const pointing = document.querySelector(".readout, :active, :focus-visible");
  return typing || (pointing && Date.now() - touched < READING_MS);
}

async function refresh() {
  if (document.hidden) return;
  const warning = document.getElementById("unreachable");
  try {
    const answer = await fetch(location.href, { signal: AbortSignal.timeout?.(PATIENCE_MS) });
    const page = new DOMParser().parseFromString(await answer.text(), "text/html");
    warning.hidden = answer.ok;
    if (!answer.ok || isInUse()) return;
    const fresh = page.querySelectorAll("[data-live]");
    document.querySelectorAll("[data-live]").forEach((old, index) => old.replaceWith(fresh[index]));
    fillName();
  } catch {
    warning.hidden = false;
  }
}

async function keepCurrent() {
  await refresh();
  setTimeout(keepCurrent, every);
}

for (const type of ["pointerdown", "pointermove", "keydown"]) {
  document.addEventListener(type, () => (touched = Date.now()));
}
document.addEventListener("input", () => (edited = true));
document.addEventListener("submit", ({ target }) => {
  if (target.elements.by) localStorage.setItem(NAME, target.elements.by.value);
});
if (every) {
  setTimeout(keepCurrent, every);
  document.addEventListener("visibilitychange", refresh);
}
fillName();
