"""The real scripts in a scratch root. A stand-in wheel keeps it quick and off the network."""

import os
import shutil
import subprocess
import sys
import zipfile

import pytest

from tests.support.data import ROOT

DEPLOY = ROOT / "deploy"


def needs(tool):
    return pytest.mark.skipif(not shutil.which(tool), reason=f"{tool} is not installed")


def run(*command):
    environment = os.environ | {"PYTHON": sys.executable, "PIP_NO_INDEX": "1"}
    return subprocess.run(command, capture_output=True, text=True, env=environment, cwd=ROOT)


def make_wheel(folder, version):
    path, info = folder / f"pvwarden-{version}-py3-none-any.whl", f"pvwarden-{version}.dist-info"
    with zipfile.ZipFile(path, "w") as wheel:
        wheel.writestr("stand_in.py", f"def main(): print('pvwarden {version}')")
        wheel.writestr(
            f"{info}/METADATA", f"Metadata-Version: 2.1\nName: pvwarden\nVersion: {version}"
        )
        wheel.writestr(f"{info}/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true")
        wheel.writestr(f"{info}/entry_points.txt", "[console_scripts]\npvwarden = stand_in:main")
        wheel.writestr(f"{info}/RECORD", "")
    return path


def files(root):
    found = (path for path in root.rglob("*") if path.is_file() and not path.is_symlink())
    return {path: path.stat().st_mtime_ns for path in found}


@needs("systemd-sysusers")
def test_install_repeat_upgrade_and_uninstall(tmp_path):
    root = tmp_path / "scratch root"

    def script(name, *arguments, code=0):
        result = run(DEPLOY / name, "--root", root, *arguments)
        assert result.returncode == code, result.stderr

    def version():
        return run(root / "usr/local/bin/pvwarden").stdout.strip()

    first = make_wheel(tmp_path, "1.0")
    script("install.sh", first)
    assert version() == "pvwarden 1.0"
    assert "pvwarden:" in (root / "etc/passwd").read_text()
    assert (root / "etc/systemd/system/multi-user.target.wants/pvwarden.service").is_symlink()
    assert (root / "etc/pvwarden").stat().st_mode & 0o007 == 0
    (root / "etc/pvwarden/site.yaml").write_text("settings")
    (root / "etc/pvwarden/state/pvwarden.db").write_text("records")

    before = files(root)
    script("install.sh", first)
    assert files(root) == before

    broken = tmp_path / "pvwarden-1.5-py3-none-any.whl"
    broken.write_text("cut off in the download")
    script("install.sh", broken, code=1)
    assert files(root) == before

    script("install.sh", make_wheel(tmp_path, "2.0"))
    assert version() == "pvwarden 2.0"
    assert len(list(root.glob("opt/pvwarden/release-*"))) == 1

    for _ in range(2):
        script("uninstall.sh")
    left = {str(path.relative_to(root)) for path in root.rglob("*pvwarden*")}
    assert left == {"etc/pvwarden", "var/lib/pvwarden", "var/lib/pvwarden/pvwarden.db"}
    assert (root / "var/lib/pvwarden/pvwarden.db").read_text() == "records"
    assert (root / "etc/pvwarden/site.yaml").read_text() == "settings"
    script("uninstall.sh", "--purge")
    assert not list(root.rglob("*pvwarden*"))


@pytest.mark.parametrize("arguments", [["--extras"], ["--purge"], ["absent.whl"], ["--root"]])
def test_wrong_arguments_get_one_line_and_change_nothing(tmp_path, arguments):
    result = run(DEPLOY / "install.sh", "--root", tmp_path, *arguments)
    assert (result.returncode, len(result.stderr.splitlines())) == (2, 1)
    assert not list(tmp_path.iterdir())


@needs("shellcheck")
def test_shellcheck_is_content():
    result = run("shellcheck", "--external-sources", *DEPLOY.glob("*.sh"))
    assert result.returncode == 0, result.stdout


@needs("systemd-analyze")
@pytest.mark.parametrize(("name", "exposure"), [("pvwarden", 25), ("pvwarden-fleet", 30)])
def test_the_units_are_valid_and_hardened(tmp_path, name, exposure):
    unit = tmp_path / f"{name}.service"
    text = (DEPLOY / unit.name).read_text()
    unit.write_text(text.replace("/opt/pvwarden/current/bin/pvwarden", shutil.which("true")))
    verified = run("systemd-analyze", "verify", unit)
    assert verified.returncode == 0, verified.stderr
    assert unit.name not in verified.stderr
    rated = run("systemd-analyze", "security", "--offline=true", f"--threshold={exposure}", unit)
    assert rated.returncode == 0, rated.stdout


def test_the_unit_waits_for_readiness_and_leaves_serial_ports_in_reach():
    lines = (DEPLOY / "pvwarden.service").read_text().splitlines()
    settings = dict(line.split("=", 1) for line in lines if "=" in line and line[0] != "#")
    assert (settings["Type"], settings["SupplementaryGroups"]) == ("notify", "dialout")
    assert "WatchdogSec" in settings
    assert not {"PrivateDevices", "DevicePolicy", "DeviceAllow", "ProtectClock"} & set(settings)
