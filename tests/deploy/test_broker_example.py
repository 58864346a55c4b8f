import json
import re
import shutil
import subprocess

from tests.support.broker import Broker, needs_mosquitto, wait_for
from tests.support.certificates import make_authority, make_certificate, needs_openssl
from tests.support.data import ROOT
from tests.support.sites import SITE
from tests.support.uplinked_site import Station


@needs_mosquitto
@needs_openssl
def test_with_the_example_a_site_speaks_only_for_itself(tmp_path, pvwarden):
    example, certs = ROOT / "deploy" / "mosquitto", tmp_path / "certs"
    certs.mkdir()
    authority = make_authority(certs)
    make_certificate(certs, "broker")
    shutil.copy(example / "acl", tmp_path)
    (tmp_path / "secret").write_text("s3cret\n")
    (tmp_path / "passwords").touch()
    for user in ("well-7", "office"):
        subprocess.run(
            ["mosquitto_passwd", "-b", tmp_path / "passwords", user, "s3cret"], check=True
        )
    config = (example / "pvwarden.conf").read_text().replace("/etc/mosquitto", str(tmp_path))
    config = re.sub(r"(?m)^listener .*", "", config)  # the test's own is on loopback

    with Broker(tmp_path, config, persistent=True) as broker:
        login = broker.settings | {"tls": True, "ca_file": str(authority), "username": "well-7"}
        login["password_file"] = str(tmp_path / "secret")
        for name in ("well-7", "clinic-2"):
            with Station(tmp_path / name, login, site=SITE["site"] | {"id": name}) as station:
                station.raise_alert()
                wait_for(lambda station=station: not station.store.waiting()["events"])
        (tmp_path / "fleet.yaml").write_text(json.dumps({"mqtt": login | {"username": "office"}}))
        listed = json.loads(pvwarden("fleet", tmp_path / "fleet.yaml", "--json").stdout)["sites"]
        anonymous = pvwarden("fleet", "--once", "--port", broker.port)
    assert [(site["site"], site["condition"]) for site in listed] == [("well-7", "critical")]
    assert anonymous.exit_code == 1
