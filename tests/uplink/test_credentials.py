import logging
import subprocess

import pytest

from agent.errors import InputError
from agent.uplink import uplink
from agent.uplink.credentials import load_credentials
from tests.support.broker import Broker, needs_mosquitto, wait_for
from tests.support.certificates import make_authority, make_certificate, needs_openssl, tls_lines
from tests.support.sites import make_site
from tests.support.uplinked_site import Station

pytestmark = [needs_mosquitto, needs_openssl]


def outcome(folder, broker, **mqtt):
    """None once a record is delivered, else why it is not."""
    with Station(folder, broker.settings | mqtt) as station:
        station.record()
        wait_for(lambda: station.uplink.health().error or not station.store.waiting()["records"])
        return station.uplink.health().error


def test_the_brokers_certificate_is_checked(tmp_path):
    make_authority(tmp_path, "stranger")
    with Broker(tmp_path, tls_lines(tmp_path) + "allow_anonymous true") as broker:
        assert outcome(tmp_path, broker, tls=True, ca_file="ca.crt") is None
        assert "not trusted" in outcome(tmp_path, broker, tls=True, ca_file="stranger.crt")
        assert "not trusted" in outcome(tmp_path, broker, tls=True)
        assert "mqtt.tls" in outcome(tmp_path, broker)


def test_a_certificate_for_another_name_is_refused(tmp_path):
    lines = tls_lines(tmp_path, valid_for="DNS:other.example")
    with Broker(tmp_path, lines + "allow_anonymous true") as broker:
        assert "mismatch" in outcome(tmp_path, broker, tls=True, ca_file="ca.crt")


def test_a_client_certificate_logs_in(tmp_path):
    lines = tls_lines(tmp_path) + "require_certificate true\nuse_identity_as_username true"
    make_certificate(tmp_path, "well-7")
    tls = {"tls": True, "ca_file": "ca.crt"}
    with Broker(tmp_path, lines) as broker:
        assert outcome(tmp_path, broker, **tls) is not None
        assert (
            outcome(tmp_path, broker, **tls, cert_file="well-7.crt", key_file="well-7.key") is None
        )


def test_a_password_comes_from_a_file_or_the_environment_and_is_never_logged(
    tmp_path, monkeypatch, caplog
):
    caplog.set_level(logging.DEBUG)
    users = tmp_path / "users"
    subprocess.run(["mosquitto_passwd", "-c", "-b", users, "well-7", "s3cret-a"], check=True)
    (tmp_path / "secret").write_text("s3cret-a\n")
    with Broker(tmp_path, f"password_file {users}") as broker:
        assert outcome(tmp_path, broker, username="well-7", password_file="secret") is None
        monkeypatch.setenv("MQTT_PASSWORD", "s3cret-a")
        assert outcome(tmp_path, broker, username="well-7", password_env="MQTT_PASSWORD") is None
        monkeypatch.setenv("MQTT_PASSWORD", "s3cret-b")
        refusal = outcome(tmp_path, broker, username="well-7", password_env="MQTT_PASSWORD")
    assert "refused us" in refusal
    assert refusal in caplog.text
    assert "s3cret" not in caplog.text


def test_an_acl_that_drops_our_messages_is_noticed(tmp_path, monkeypatch):
    monkeypatch.setattr(uplink, "_ECHO_SECONDS", 0)
    (tmp_path / "acl").write_text("topic readwrite pvwarden/another-site/#\n")
    with (
        Broker(tmp_path, f"allow_anonymous true\nacl_file {tmp_path}/acl") as broker,
        Station(tmp_path, broker.settings) as station,
    ):
        station.record()
        station.wait_until_drained()
        assert "ACL" in wait_for(lambda: station.uplink.health().error)


@pytest.mark.parametrize(
    ("mqtt", "words"),
    [
        ({"host": "mqtt://user:s3cret@broker.example:1883"}, "bare name"),
        ({"host": "broker.example:1883"}, "bare name"),
        ({"password_env": "X"}, "needs a username"),
        ({"username": "a", "password_env": "X", "password_file": "x"}, "Keep one"),
        ({"ca_file": "ca.crt"}, "tls: true"),
        ({"tls": True, "key_file": "ca.key"}, "Add cert_file"),
        ({"tls": True, "ca_file": "absent"}, "mqtt.ca_file: .*absent: there is no such file"),
        ({"tls": True, "ca_file": "site.yaml"}, "holds no certificate"),
        ({"tls": True, "cert_file": "ca.crt"}, "matching pair"),
        ({"username": "a", "password_file": "absent"}, "mqtt.password_file: .*absent"),
    ],
)
def test_mistakes_are_explained_before_connecting(tmp_path, mqtt, words):
    make_authority(tmp_path)
    with pytest.raises(InputError, match=words) as error:
        load_credentials(make_site(tmp_path, mqtt=mqtt).mqtt)
    assert "s3cret" not in str(error.value)


def test_the_port_follows_tls(tmp_path):
    assert make_site(tmp_path, mqtt={"host": "::1"}).mqtt.address == ("::1", 1883)
    assert make_site(tmp_path, mqtt={"tls": True}).mqtt.address == ("127.0.0.1", 8883)
