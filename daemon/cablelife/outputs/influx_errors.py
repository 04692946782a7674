"""What InfluxDB's refusals mean to the writer."""

_DECLINED = (200, 400, 401, 403, 404, 405, 422, 501)


class Unavailable(Exception):
    """Nothing is wrong with the points: keep them, and try again."""

    def __init__(self, problem: str, status: int = 0, retry_after_s: float = 0.0) -> None:
        super().__init__(problem)
        self.status, self.retry_after_s = status, retry_after_s
        self.unsent_ns: int | None = None
        """If a write got part of the way: the points after this time need not be sent again."""

    @property
    def is_declined(self) -> bool:
        """Whether a server that takes writes may mean by it that it will not delete or be read.

        InfluxDB 3 Core does not read more than its "file limit", however often it is asked.
        """
        return self.status in _DECLINED or "file limit" in str(self)
