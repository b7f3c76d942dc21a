"""IBM's service, as the real client sees it over HTTP. It outlives runs and fails on request.

Only the transport is replaced. Sockets are blocked, the home folder is a scratch one, the token
is made up, and ``time.sleep`` moves the service's clock instead of waiting.
"""

import io
import json
import os
import re
import socket
import time
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from urllib.parse import parse_qs, urlsplit

import jwt
import numpy as np
import pytest
import requests
from ibm_quantum_schemas.common import CompressedTensorModel
from qiskit_aer import AerSimulator
from qiskit_ibm_runtime import QiskitRuntimeService, fake_provider
from qiskit_ibm_runtime.accounts import management
from qiskit_ibm_runtime.quantum_program.params_converters import QUANTUM_PROGRAM_PARAMS_CONVERTERS

TOKEN = "s3cret-of-the-account"
FIRST, SECOND = (f"crn:v1:bluemix:public:quantum-computing:us-east:a/0:{i}::" for i in (1, 2))
_NAMES = {FIRST: "first", SECOND: "second"}
_MODELS = Path(fake_provider.__file__).parent / "backends"


class Killed(BaseException):
    """The process dies: no ``except Exception`` sees it."""


@dataclass
class Reply:
    status: int
    body: object = ""
    headers: dict = field(default_factory=dict)


@dataclass
class Job:
    """A job that the service accepted.

    Attributes:
        states: What it reports to one look after another. The last stays.
        fate: Its last state, or the reply that stands for its result.
    """

    id: str
    instance: str
    request: dict
    time: float
    seed: int
    states: list
    fate: dict | Reply | None

    @cached_property
    def program(self):
        params = self.request["params"]
        converter = QUANTUM_PROGRAM_PARAMS_CONVERTERS[params["schema_version"]]
        return converter.decoder(converter.model.model_validate(params))[0]

    @property
    def shots(self):
        return sum(self.program.shots * item.size() for item in self.program.items)

    def describe(self):
        facts = {key: self.request.get(key) for key in ("backend", "tags", "session_id")}
        return facts | {"id": self.id, "program": {"id": "executor"}, "state": self.states[0]}

    def result(self):
        rng, sent = np.random.default_rng(self.seed), self.request["params"]["quantum_program"]
        data = []
        for item in self.program.items:
            arrays = _run(item, self.program.shots, rng).items()
            tensors = {k: CompressedTensorModel.from_numpy(v).model_dump() for k, v in arrays}
            data.append({"results": tensors, "metadata": {}})
        echoed = {key: sent[key] for key in ("passthrough_data", "semantic_role")}
        return echoed | {"schema_version": "v2.0", "data": data, "metadata": {"chunk_timing": []}}


def _run(item, shots, rng):
    """The ideal shots of one circuit, or of each of its twirls."""
    (register,) = item.circuit.cregs
    if not hasattr(item, "samplex"):
        return {register.name: _sample(item.circuit, shots, rng)}
    item.samplex.finalize()
    drawn = dict(item.samplex.sample(item.samplex_arguments, item.size(), rng=rng))
    twirls = map(item.circuit.assign_parameters, drawn.pop("parameter_values"))
    return drawn | {register.name: np.array([_sample(twirl, shots, rng) for twirl in twirls])}


def _sample(circuit, shots, rng):
    run = AerSimulator().run(circuit, shots=shots, seed_simulator=int(rng.integers(1 << 30)))
    counts = run.result().data()["counts"]
    values = rng.permutation(np.repeat([int(key, 16) for key in counts], list(counts.values())))
    return (values[:, None] >> np.arange(circuit.num_clbits)) % 2 == 1


class Service:
    """An account with two instances, each of which has "ibm_manila" and "ibm_lima".

    Attributes:
        sent: The jobs that it accepted.
        devices: The device models that it serves as devices.
        faults: For a moment, what is raised or replied at one request after another. A moment is
            ``(name, number of the job)`` for "before" and "after" a submission, "wait" and
            "result", or else the name of a route.
        fates: For the number of a job, its ``fate``.
        queue: The statuses through which a job passes.
        per_minute: The most submissions that it accepts in a minute.
        refused: How many it has turned down for that.
    """

    def __init__(self):
        self.sent, self.faults, self.fates, self.queue = [], {}, {}, []
        self.usage, self.devices = {FIRST: {}, SECOND: {}}, ["manila", "lima"]
        self.clock, self.per_minute, self.refused = 0.0, float("inf"), 0

    @property
    def shots(self):
        return sum(job.shots for job in self.sent)

    def sleep(self, seconds):
        self.clock += seconds

    def send(self, request):
        path = f"{request.method} {urlsplit(request.url).path.removeprefix('/api/v1')}"
        for name, pattern in _ROUTES.items():
            if match := re.fullmatch(pattern, path):
                reply = self.strike(name) or getattr(self, f"_{name}")(request, *match.groups())
                return _response(request, reply if isinstance(reply, Reply) else Reply(200, reply))
        return pytest.fail(f"the stand-in does not serve {path}")

    def strike(self, *moment):
        faults = self.faults.get(moment if len(moment) > 1 else moment[0])
        fault = faults.pop(0) if faults else None
        if isinstance(fault, BaseException):
            raise fault
        return fault

    def _login(self, request):
        if parse_qs(request.body)["apikey"] != [TOKEN]:
            return Reply(400, {"errorMessage": "Provided API key could not be found."})
        now = int(time.time())
        return {"access_token": jwt.encode({"iat": now, "exp": now + 3600}, "made up" * 8)}

    def _instances(self, request):
        common = {"service_plan_unique_id": "plan", "tags": [], "doc": {"extensions": {"on": 1}}}
        return {"items": [common | {"crn": crn, "name": name} for crn, name in _NAMES.items()]}

    def _plan(self, request):
        names = {"en": {"display_name": "Open"}}
        return {"overview_ui": names, "metadata": {"pricing": {"type": "free"}}}

    def _usage(self, request):
        return self.usage[_instance(request)]

    def _devices(self, request):
        return {"devices": [{"name": f"ibm_{name}"} for name in self.devices]}

    def _configuration(self, request, name):
        stored = json.loads((_MODELS / name / f"conf_{name}.json").read_text())
        return stored | {"backend_name": f"ibm_{name}"}

    def _properties(self, request, name):
        return (_MODELS / name / f"props_{name}.json").read_text()

    def _status(self, request):
        return {"state": True, "status": "active"}

    def _session(self, request):
        return {"id": "batch-0"}

    def _submit(self, request):
        number = len(self.sent)
        if reply := self.strike("before", number):
            return reply
        if sum(job.time > self.clock - 60 for job in self.sent) >= self.per_minute:
            self.refused += 1
            return Reply(429)
        body, fate = json.loads(request.body), self.fates.get(number)
        states = [{"status": status} for status in self.queue]
        states.append(fate if isinstance(fate, dict) else {"status": "Completed"})
        seed = sum(job.fate is None for job in self.sent)  # a replacement gets the lost shots
        job = Job(f"job{number}", _instance(request), body, self.clock, seed, states, fate)
        self.sent.append(job)
        return self.strike("after", number) or {"id": job.id, "backend": body["backend"]}

    def _search(self, request):
        tags = set(parse_qs(urlsplit(request.url).query)["tags"])
        ours = [job for job in self.sent if job.instance == _instance(request)]
        found = [job.describe() for job in ours if tags <= set(job.request["tags"])]
        return {"jobs": found, "count": len(found)}

    def _job(self, request, number):
        job = self.sent[int(number)]
        if job.instance != _instance(request):
            return Reply(404)
        if reply := self.strike("wait", int(number)):
            return reply
        description, job.states = job.describe(), job.states[1:] or job.states
        return description

    def _cancel(self, request, number):
        self.sent[int(number)].states = [{"status": "Cancelled"}]
        return Reply(204)

    def _results(self, request, number):
        job = self.sent[int(number)]
        if reply := self.strike("result", int(number)):
            return reply
        if job.request.get("private"):  # its result can be read only once
            self.faults["result", int(number)] = [Reply(404)]
        return "Traceback" if isinstance(job.fate, dict) else job.fate or job.result()


_ROUTES = {
    "login": "POST /identity/token",
    "instances": "POST /v3/resources/search",
    "plan": "GET /plan",
    "usage": "GET /instances/usage",
    "devices": "GET /backends",
    "configuration": r"GET /backends/ibm_(\w+)/configuration",
    "properties": r"GET /backends/ibm_(\w+)/properties",
    "status": r"GET /backends/\w+/status",
    "session": "(?:POST|PATCH) /sessions.*",
    "submit": "POST /jobs",
    "search": "GET /jobs",
    "job": r"GET /jobs/job(\d+)",
    "cancel": r"POST /jobs/job(\d+)/cancel",
    "results": r"GET /jobs/job(\d+)/results",
}


def _instance(request):
    return request.headers["Service-CRN"]


def _response(request, reply):
    response = requests.Response()
    text = reply.body if isinstance(reply.body, str) else json.dumps(reply.body)
    response.status_code, response.raw = reply.status, io.BytesIO(text.encode())
    response.request, response.url, response.encoding = request, request.url, "utf-8"
    response.headers.update({"Content-Type": "application/json"} | reply.headers)
    return response


def save_account(**account):
    QiskitRuntimeService.save_account(**{"token": TOKEN, "overwrite": True} | account)


def install(monkeypatch, home):
    """A new service, and an account for it that is saved in the folder ``home``."""

    def blocked(*_, **__):
        pytest.fail("a socket was opened")

    for name in ("connect", "connect_ex", "sendto"):
        monkeypatch.setattr(socket.socket, name, blocked)
    monkeypatch.setattr(socket, "getaddrinfo", blocked)
    for name in list(os.environ):
        if re.match("QISKIT_(IBM|FUNCTIONS)|IAM_|IBM_|GLOBAL_(SEARCH|CATALOG)|VCAP_", name):
            monkeypatch.delenv(name)
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(home))
    accounts = str(home / ".qiskit" / "qiskit-ibm.json")  # the client fixed this on import
    monkeypatch.setattr(management, "_DEFAULT_ACCOUNT_CONFIG_JSON_FILE", accounts)
    monkeypatch.setenv("USAGE_DATA_OPT_OUT", "True")  # or each request walks the whole stack

    service = Service()
    monkeypatch.setattr(requests.adapters.HTTPAdapter, "send", lambda _, r, **__: service.send(r))
    monkeypatch.setattr(time, "sleep", service.sleep)
    save_account(instance="first")
    return service
