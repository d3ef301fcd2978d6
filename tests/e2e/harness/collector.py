"""An OpenTelemetry collector on loopback, which keeps what it is given."""

from opentelemetry.proto.collector.trace.v1.trace_service_pb2 import ExportTraceServiceRequest

from .client import Json
from .receiver import Receiver


def attributes(thing):
    return {each.key: getattr(each.value, each.value.WhichOneof("value")) for each in thing.attributes}


class Collector(Receiver):
    def settings(self, **changes):
        return {"traces": {"url": f"http://127.0.0.1:{self.server_port}"} | changes}

    def spans(self):
        """In the order that they began. Each has its attributes and its resource's among its fields."""
        found = [
            Json(
                attributes(source.resource) | attributes(span),
                name=span.name,
                trace=span.trace_id.hex(),
                span=span.span_id.hex(),
                parent=span.parent_span_id.hex(),
                kind=span.SpanKind.Name(span.kind).removeprefix("SPAN_KIND_").lower(),
                failed=span.status.code == span.status.STATUS_CODE_ERROR,
                began=span.start_time_unix_nano,
                ended=span.end_time_unix_nano,
            )
            for post in list(self.received)
            for source in ExportTraceServiceRequest.FromString(post.body).resource_spans
            for scope in source.scope_spans
            for span in scope.spans
        ]
        return sorted(found, key=lambda span: span.began)
