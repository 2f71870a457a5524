"""Server reflection, as v1alpha and as v1. They differ only in their package's name."""

from collections.abc import AsyncIterator, Iterable
from functools import cache
from typing import Any

from google.protobuf import descriptor_pb2, descriptor_pool
from google.protobuf.descriptor import ServiceDescriptor
from grpc_reflection.v1alpha import reflection, reflection_pb2

from meshwright.server.calls import Call, Handler

_SERVICE = "ServerReflection"


@cache
def reflection_services() -> tuple[ServiceDescriptor, ServiceDescriptor]:
    """Return both services. gRPC for Python ships only the older, so the newer is made of it."""
    file = descriptor_pb2.FileDescriptorProto.FromString(reflection_pb2.DESCRIPTOR.serialized_pb)
    file.name, file.package = "grpc/reflection/v1/reflection.proto", "grpc.reflection.v1"
    file.ClearField("options")
    for message in file.message_type:
        for field in message.field:
            if field.type_name:
                field.type_name = field.type_name.replace(".v1alpha.", ".v1.")
    for method in file.service[0].method:
        method.input_type = method.input_type.replace(".v1alpha.", ".v1.")
        method.output_type = method.output_type.replace(".v1alpha.", ".v1.")
    newer = descriptor_pool.Default().AddSerializedFile(file.SerializeToString())
    return reflection_pb2.DESCRIPTOR.services_by_name[_SERVICE], newer.services_by_name[_SERVICE]


def reflection_handlers(services: Iterable[ServiceDescriptor]) -> dict[str, Handler]:
    """Return the handlers of either version, which describe these services."""
    servicer = reflection.aio.ReflectionServicer([service.full_name for service in services])

    async def describe(call: Call) -> None:
        async def requests() -> AsyncIterator[Any]:
            kind = reflection_pb2.ServerReflectionRequest
            while (request := await call.follow_up(kind)) is not None:
                yield request

        async for response in servicer.ServerReflectionInfo(requests(), call.context):
            await call.write(response)

    return {"ServerReflectionInfo": describe}
