"""One scrape of /metrics, read by Prometheus's own strict parser."""

from prometheus_client.openmetrics.parser import text_string_to_metric_families


class Metrics:
    def __init__(self, reply):
        assert (reply.status, reply.headers.get_content_type()) == (200, "application/openmetrics-text"), reply.text
        self.text, self.families = reply.text, list(text_string_to_metric_families(reply.text))
        self.samples = [sample for family in self.families for sample in family.samples]

    def matching(self, name, **labels):
        return [sample for sample in self.samples if sample.name == name and labels.items() <= sample.labels.items()]

    def value(self, name, **labels):
        """Of the one series that has these labels."""
        found = self.matching(name, **labels)
        assert len(found) == 1, found
        return found[0].value

    def by(self, label, name, **labels):
        """The sums that are not zero, for each value of `label`."""
        sums = {}
        for sample in self.matching(name, **labels):
            sums[sample.labels[label]] = sums.get(sample.labels[label], 0) + sample.value
        return {key: total for key, total in sums.items() if total}
