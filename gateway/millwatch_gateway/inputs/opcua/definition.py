"""The definition of an OPC UA input."""

import re
from functools import partial
from typing import ClassVar, Literal, Self
from urllib.parse import urlsplit

from pydantic import Field, field_validator, model_validator

from millwatch_gateway.inputs.common.definition import Extra, Line, LoginDefinition, Signal
from millwatch_gateway.inputs.common.feed import Feed
from millwatch_gateway.inputs.common.polling import Period, preload
from millwatch_gateway.inputs.decoding.profiles import require_one
from millwatch_gateway.inputs.decoding.signals import check_signals

PORT = 4840
LAST_NAMESPACE, LAST_NUMBER = 2**16 - 1, 2**32 - 1

Security = Literal["none", "sign", "encrypt"]

# The text form of a NodeId, by OPC 10000-6.
_NODE = re.compile(
    r"(ns=(?P<namespace>\d+);|nsu=[^;]+;)?"
    r"(i=(?P<number>\d+)|s=.+|g=[0-9a-fA-F]{8}(-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}|b=[\w+/]+=*)",
    re.ASCII,
)


class NodeSignal(Signal):
    """A signal in a variable of an OPC UA server."""

    node: Line = Field(description="Such as ns=2;s=Press.Vibration, or nsu=urn:plant;i=7.")
    index: int | None = Field(None, ge=0, description="The position in an array, from 0.")

    @field_validator("node")
    @classmethod
    def _is_a_node_id(cls, node: str) -> str:
        found = _NODE.fullmatch(node := node.strip())
        if (
            not found
            or int(found["namespace"] or 0) > LAST_NAMESPACE
            or int(found["number"] or 0) > LAST_NUMBER
        ):
            raise ValueError("Give a node id, such as ns=2;s=Press.Vibration or ns=3;i=1001")
        return node


class OpcUaInput(LoginDefinition):
    """Variables of an OPC UA server, which are polled together.

    A `node` may name its namespace, as in `nsu=urn:plant;i=7`, and `index` picks from an array.
    Bad or uncertain quality is a sensor fault. A new value takes its source timestamp, and one
    that has not changed takes the time of each poll. So do all values if the sender's clock is
    over a minute off, or with `"time": "arrival"`.

    The policies are Aes256Sha256RsaPss, Basic256Sha256 and Aes128Sha256RsaOaep. A password crosses
    the network in plain text only if the server asks for that and you write `"security": "none"`.

    The gateway's own certificate, `tls/opcua-client.der`, lasts 20 years and is part of a backup.
    """

    extra: ClassVar[Extra] = Extra("opcua", "asyncua")

    source: Literal["opcua"]
    url: Line = Field(description="opc.tcp://host:port, with the server's path if it has one.")
    security: Security | None = Field(
        None, description="By default `encrypt` with a thumbprint, and `none` without."
    )
    thumbprint: Line | None = Field(
        None, description="The SHA-1 or SHA-256 of the server's certificate, in hexadecimal."
    )
    every_s: Period = 10.0
    timeout_s: float = Field(10.0, ge=0.01, le=60)
    time: Literal["source", "arrival"] = Field("source", description="What dates a new value.")
    signals: dict[str, NodeSignal] = Field(default={})

    @field_validator("url")
    @classmethod
    def _is_an_endpoint(cls, url: str) -> str:
        try:
            parts = urlsplit(url.strip())
            host = (parts.hostname or "").encode("idna")
            if parts.scheme == "opc.tcp" and host and parts.port != 0:
                return url.strip()
        except ValueError:
            pass
        raise ValueError("Give an address such as opc.tcp://192.168.0.10:4840")

    @field_validator("thumbprint")
    @classmethod
    def _is_a_thumbprint(cls, text: str | None) -> str | None:
        digits = text and re.sub(r"[\s:]", "", text).lower()
        if digits is not None and not re.fullmatch(r"[0-9a-f]{40}|[0-9a-f]{64}", digits):
            raise ValueError("A thumbprint has 40 or 64 hexadecimal digits")
        return digits

    @model_validator(mode="after")
    def _can_be_polled(self) -> Self:
        require_one(self.profile, self.signals, self.source)
        check_signals(self.signals)
        if self.thumbprint and self.security == "none":
            raise ValueError('A thumbprint proves nothing with the security "none"')
        return self

    @property
    def mode(self) -> Security:
        return self.security or ("encrypt" if self.thumbprint else "none")

    @property
    def host(self) -> str:
        return urlsplit(self.url).hostname or ""

    @property
    def address(self) -> str:
        """The url, with the standard port if it names none."""
        parts = urlsplit(self.url)
        netloc = parts.netloc if parts.port else f"{parts.netloc.rstrip(':')}:{PORT}"
        return parts._replace(netloc=netloc).geturl()

    @property
    def interval_s(self) -> float:
        return self.every_s

    @property
    def place(self) -> str:
        return self.url

    @property
    def destination(self) -> object:
        return self.url, self.user, self.security, self.thumbprint

    async def run(self, feed: Feed) -> None:
        await preload("asyncua")
        from millwatch_gateway.inputs.opcua.poller import poll
        from millwatch_gateway.inputs.opcua.session import Session

        key = "opcua", self.destination, self.password, self.timeout_s
        opened = partial(Session.opened, self, feed.surroundings.tls_folder)
        async with feed.shared(key, opened) as session:
            await poll(self, session, feed)
