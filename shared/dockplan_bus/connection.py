"""How to reach the broker, and what to tell a user when that fails."""

import asyncio
import ssl
from typing import Any

from aiokafka import errors
from aiokafka.conn import create_conn
from aiokafka.protocol.metadata import MetadataRequest

from dockplan.model.errors import InputError
from dockplan_bus.settings import BusSettings

_EMBEDDED_CLUSTER = "tansu_cluster"
_REFUSALS = (
    errors.SaslAuthenticationFailed,
    errors.AuthenticationFailedError,
    errors.UnsupportedSaslMechanismError,
    errors.IllegalSaslStateError,
)


class BrokerError(OSError):
    """The broker cannot be used. The message is one line, fit to show a user."""


def security_options(settings: BusSettings) -> dict[str, Any]:
    """Keyword arguments for any aiokafka client."""
    options: dict[str, Any] = {"security_protocol": "PLAINTEXT"}
    if settings.uses_tls:
        options = {"security_protocol": "SSL", "ssl_context": _tls_context(settings)}
    if settings.sasl_mechanism:
        options["security_protocol"] = "SASL_SSL" if settings.uses_tls else "SASL_PLAINTEXT"
        options["sasl_mechanism"] = settings.sasl_mechanism
    if settings.sasl_mechanism == "OAUTHBEARER":
        # Imported here, since its HTTP client would slow the start of every command.
        from dockplan_bus.tokens import token_provider

        options["sasl_oauth_token_provider"] = token_provider(settings)
    elif settings.sasl_password:
        options["sasl_plain_username"] = settings.sasl_username
        options["sasl_plain_password"] = settings.sasl_password.get_secret_value()
    return options


def client_options(settings: BusSettings) -> dict[str, Any]:
    """Keyword arguments for a producer, a consumer or an admin client."""
    return {
        "bootstrap_servers": settings.broker.split(","),
        "client_id": "dockplan",
        "request_timeout_ms": int(settings.broker_timeout * 1000),
        **security_options(settings),
    }


async def reach(settings: BusSettings) -> bool:
    """Make sure that a broker answers, or raise BrokerError. True if it is the embedded one.

    aiokafka's clients report every failure as "unable to bootstrap", so this asks first.
    """
    security = security_options(settings)
    addresses = settings.broker.split(",")
    for address in addresses:
        host, _, port = address.rpartition(":")
        try:
            async with asyncio.timeout(settings.broker_timeout / len(addresses)):
                link = await create_conn(host.strip("[]"), int(port), **security)
                try:
                    metadata = await link.send(MetadataRequest([]))
                finally:
                    link.close()
            # aiokafka takes a token's refusal for success. The broker then gives an empty answer.
            if settings.sasl_mechanism == "OAUTHBEARER" and not metadata.brokers:
                raise errors.SaslAuthenticationFailed
            return bool(getattr(metadata, "cluster_id", None) == _EMBEDDED_CLUSTER)
        except (OSError, errors.KafkaError) as error:
            cause = _explain(error, settings)
    raise BrokerError(f"cannot reach the broker at {settings.broker}: {cause}")


def _explain(error: Exception, settings: BusSettings) -> str:
    if isinstance(error, _REFUSALS) and settings.sasl_mechanism == "OAUTHBEARER":
        return (
            "it refused the OAUTHBEARER login; check that it offers that mechanism, the token's "
            "issuer, audience and expiry, DOCKPLAN_SASL_SCOPES and DOCKPLAN_SASL_EXTENSIONS"
        )
    if isinstance(error, _REFUSALS):
        return f"it refused the {settings.sasl_mechanism} login of {settings.sasl_username!r}"
    if isinstance(error, ssl.SSLCertVerificationError):
        return f"its certificate is not trusted ({error.verify_message}); see DOCKPLAN_TLS_CA_FILE"
    if isinstance(error, TimeoutError):
        return f"no answer within {settings.broker_timeout:g} s"
    if isinstance(error, ssl.SSLError | ConnectionResetError | errors.KafkaError):
        return "it closed the connection; check the DOCKPLAN_TLS_* and DOCKPLAN_SASL_* settings"
    if isinstance(error, ConnectionRefusedError) or "Connect call failed" in str(error):
        return "nothing listens there (`dockplan broker` starts one for trials)"
    return str(error)


def _tls_context(settings: BusSettings) -> ssl.SSLContext:
    try:
        context = ssl.create_default_context(cafile=settings.tls_ca_file)
    except OSError as error:
        raise InputError(f"DOCKPLAN_TLS_CA_FILE: no PEM certificate to be read: {error}") from None
    if settings.tls_cert_file:
        secret = settings.tls_key_password
        try:
            # An empty password, where None would make OpenSSL prompt for one.
            context.load_cert_chain(
                settings.tls_cert_file,
                settings.tls_key_file,
                secret.get_secret_value() if secret else "",
            )
        except OSError as error:
            raise InputError(
                "DOCKPLAN_TLS_CERT_FILE, DOCKPLAN_TLS_KEY_FILE and DOCKPLAN_TLS_KEY_PASSWORD "
                f"do not make a PEM certificate with its key: {error}"
            ) from None
    return context
