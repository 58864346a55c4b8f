"""Processor time and peak memory to read long logs, beside pandas.

Run as `python -m tests.benchmarks.log_reading [YEARS]`. Each job is a process of its own.
"""

import os
import random
import subprocess
import sys
import tempfile
from datetime import date, timedelta
from pathlib import Path

from tests.support.sites import write_site

HEADER = (
    "time,pv_voltage,pv_current,battery_voltage,battery_current,load_current,"
    "charge_stage,ghi,temp_air,temp_battery\n"
)
OURS = """
import sys
from agent.logs import read_logs
from agent.site import load_site
print(sum(map(len, read_logs(sys.argv[1], load_site(sys.argv[2])))))
"""
PANDAS = """
import sys, pandas
table = pandas.read_csv(sys.argv[1])
print(len(pandas.to_datetime(table["time"], format="ISO8601")))
"""


def write_log(path, years, shuffled=False, european=False):
    dice = random.Random(1)
    values = [
        f"{dice.uniform(0, 90):.2f},{dice.uniform(0, 16):.2f},{dice.uniform(23, 29):.2f},"
        f"{dice.uniform(-9, 30):.2f},{dice.uniform(0, 9):.2f},bulk,{dice.uniform(0, 999):.1f},"
        f"{dice.uniform(-5, 40):.1f},{dice.uniform(5, 30):.1f}"
        for _ in range(50_000)
    ]
    if european:
        values = [row.replace(",", ";").replace(".", ",") for row in values]
    clocks = [f"{minute // 60:02}:{minute % 60:02}:00" for minute in range(1440)]
    days = [date(2015, 1, 1) + timedelta(day) for day in range(365 * years)]
    dates = [f"{day:%d.%m.%Y }" if european else f"{day}T" for day in days]
    rest = "+01:00;" if european else "+01:00,"
    count = len(days) * 1440
    stride = 1_000_003 if shuffled else 1  # a prime, so that each minute comes once
    with path.open("w") as file:
        file.write(HEADER.replace(",", rest[-1]))
        for row in range(count):
            day, minute = divmod(row * stride % count, 1440)
            file.write(f"{dates[day]}{clocks[minute]}{rest}{values[row % len(values)]}\n")


def measure(title, code, *arguments):
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    command = [sys.executable, "-c", code, *arguments]
    with subprocess.Popen(command, stdout=subprocess.PIPE, env=environment) as process:
        rows = int(process.stdout.read())
        _, _, usage = os.wait4(process.pid, 0)
    seconds = usage.ru_utime + usage.ru_stime
    print(f"{title:38} {rows:>10,} rows {seconds:6.2f} s {usage.ru_maxrss / 1024:5.0f} MiB")


def main(years):
    with tempfile.TemporaryDirectory() as folder:
        site, log = write_site(Path(folder)), Path(folder) / "log.csv"
        write_log(log, 1)
        measure("a year, pandas", PANDAS, log)
        measure("a year", OURS, log, site)
        write_log(log, 1, european=True)
        measure("a year, semicolons and decimal commas", OURS, log, site)
        write_log(log, 1, shuffled=True)
        measure("a year, shuffled", OURS, log, site)
        write_log(log, years)
        measure(f"{years} years", OURS, log, site)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 10)
