"""The FastAPI application: its routers and its middleware."""

from collections.abc import Callable, Iterable
from functools import cache
from importlib.metadata import version

from fastapi import APIRouter, Depends, FastAPI, Request

from millwatch_gateway.access.credentials import BrokerAccess
from millwatch_gateway.access.tokens import Tokens
from millwatch_gateway.api.access import audit_log, sessions, tokens
from millwatch_gateway.api.access.authentication import Authenticator
from millwatch_gateway.api.access.guard import Guard
from millwatch_gateway.api.access.recording import Recorder
from millwatch_gateway.api.dashboard import FILES, serve_dashboard
from millwatch_gateway.api.description import INTRODUCTION, describe
from millwatch_gateway.api.middleware.bodies import LimitBodies
from millwatch_gateway.api.middleware.queries import refuse_unknown_parameters
from millwatch_gateway.api.middleware.rates import LimitRates, LimitStreams
from millwatch_gateway.api.middleware.slashes import KeepEscapedSlashes
from millwatch_gateway.api.monitoring import (
    alerts,
    boards,
    bursts,
    enrolment,
    events,
    gateways,
    healthz,
    history,
    input_setup,
    inputs,
    log_uploads,
    machines,
    metrics,
    readings,
    sensors,
    targets,
    track_record,
)
from millwatch_gateway.api.planning import (
    downtime,
    floor,
    imports,
    orders,
    pins,
    plans,
    plant,
    what_ifs,
)
from millwatch_gateway.api.problems import RESPONSES, answer_errors_with_problems
from millwatch_gateway.common.clock import plant_zone
from millwatch_gateway.core import Gateway

PREFIX = "/api/v1"


def create_app(
    gateway: Gateway,
    *,
    needs_token: bool = False,
    host_names: Iterable[str] = (),
    broker_access: BrokerAccess | None = None,
    is_closing: Callable[[], bool] = lambda: False,
) -> FastAPI:
    """The API of a gateway, which the caller starts and stops.

    `broker_access` is given for the gateway's own broker. Event streams end once `is_closing`.
    """
    app = FastAPI(
        title="millwatch",
        version=version("millwatch"),
        description=INTRODUCTION,
        docs_url=None,
        redoc_url=None,
        responses=RESPONSES,
    )
    known = Tokens(gateway.store, gateway.clock)
    authenticator = Authenticator(known, needs_token=needs_token, names=host_names)
    recorder = Recorder(gateway.store, gateway.clock)
    app.state.gateway = gateway
    app.state.authenticator, app.state.recorder = authenticator, recorder
    app.state.broker_access, app.state.is_closing = broker_access, is_closing
    # The first is innermost. A stranger takes no room for a body or a stream, the guard sees the
    # very path that is routed, and a flood costs no look-up of a token.
    app.add_middleware(LimitBodies)
    app.add_middleware(LimitStreams)
    app.add_middleware(Guard, authenticator, recorder, FILES)
    app.add_middleware(KeepEscapedSlashes)
    app.add_middleware(LimitRates)
    answer_errors_with_problems(app)
    app.include_router(_router())
    serve_dashboard(app)
    describe(app, needs_token=needs_token)
    return app


async def _use_plant_zone(request: Request) -> None:
    plant_zone.set(request.app.state.gateway.timezone)


@cache
def _router() -> APIRouter:
    """Routes hold no state and are slow to prepare, so the apps of one process share them."""
    router = APIRouter(
        responses=RESPONSES,
        dependencies=[Depends(_use_plant_zone)],
        generate_unique_id_function=lambda route: route.name,
    )
    router.include_router(healthz.router)
    router.include_router(metrics.router)
    for part in (
        machines,
        sensors,
        log_uploads,
        readings,
        history,
        bursts,
        boards,
        enrolment,
        inputs,
        input_setup,
        alerts,
        track_record,
        targets,
        gateways,
        events,
        plant,
        imports,
        orders,
        plans,
        downtime,
        floor,
        pins,
        what_ifs,
        sessions,
        tokens,
        audit_log,
    ):
        router.include_router(
            part.router, prefix=PREFIX, dependencies=[Depends(refuse_unknown_parameters)]
        )
    return router
