"""A gRPC proxy on loopback that does to a client what a bad day would."""

import time
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import grpc
from google.rpc import code_pb2, error_details_pb2, status_pb2
from grpc_status import rpc_status

from meshwright.v1 import operation_pb2
from meshwright.v1 import planner_service_pb2 as api

RETRY_HINT = 0.6
EARLY_COST = 987654
EARLY_REVISION = 7


class Unreliable(grpc.GenericRpcHandler):
    """Passes calls on to a real server, and records them by method with their time and token.

    - The first Solve is refused as busy, and each answer is padded far past 4 MiB.
    - The answer to the first StartSolve is lost, after the server has stored the job.
    - The first watch sends one design, and then loses its connection: the proxy restarts.
    - The second watch ends without an error, before the job does.
    """

    def __init__(self, server: str, tls: grpc.ServerCredentials | None = None) -> None:
        self._tls = tls or grpc.insecure_server_credentials()
        self.calls = defaultdict(list)
        self._channel = grpc.insecure_channel(server)
        self._threads = ThreadPoolExecutor(8)
        self.address = f"127.0.0.1:{self._listen('127.0.0.1:0')}"

    def _listen(self, address: str) -> int:
        self._server = grpc.server(self._threads, [self])
        port = self._server.add_secure_port(address, self._tls)
        self._server.start()
        return port

    def _restart(self) -> None:
        time.sleep(0.3)  # lets the design reach the client
        self._server.stop(None).wait()
        self._listen(self.address)

    def close(self) -> None:
        self._server.stop(None).wait()
        self._channel.close()

    def service(self, details):
        if details.method.endswith("/WatchOperation"):
            return grpc.unary_stream_rpc_method_handler(partial(self._watch, details.method))
        return grpc.unary_unary_rpc_method_handler(partial(self._call, details.method))

    def _record(self, path, request, context):
        method = path.rpartition("/")[2]
        token = dict(context.invocation_metadata()).get("authorization")
        self.calls[method].append({"request": request, "time": time.monotonic(), "token": token})
        return method, len(self.calls[method])

    def _call(self, path, request, context):
        method, count = self._record(path, request, context)
        if (method, count) == ("Solve", 1):
            hint = error_details_pb2.RetryInfo()
            hint.retry_delay.FromMilliseconds(round(1000 * RETRY_HINT))
            busy = status_pb2.Status(code=code_pb2.RESOURCE_EXHAUSTED, message="busy")
            busy.details.add().Pack(hint)
            context.abort_with_status(rpc_status.to_status(busy))
        try:
            response = self._channel.unary_unary(path)(request, timeout=120)
        except grpc.RpcError as error:
            context.set_trailing_metadata(error.trailing_metadata())
            context.abort(error.code(), error.details())
        if (method, count) == ("StartSolve", 1):
            context.abort(grpc.StatusCode.UNAVAILABLE, "the answer was lost")
        if method == "Solve":  # protobuf merges messages that follow each other
            response += api.SolveResponse(warnings=["x" * 20 * 2**20]).SerializeToString()
        return response

    def _watch(self, path, request, context):
        _, count = self._record(path, request, context)
        if count == 1:
            early = api.WatchOperationResponse(design={"cost": EARLY_COST})
            revision = operation_pb2.OperationMetadata(design_revision=EARLY_REVISION)
            early.operation.metadata.Pack(revision)
            yield early.SerializeToString()
            self._threads.submit(self._restart).result()
        elif count > 2:
            yield from self._channel.unary_stream(path)(request, timeout=120)
