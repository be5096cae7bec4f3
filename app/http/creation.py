"""Resources that take a computation to make."""

from collections.abc import Callable, Mapping

from app.http.caller import Call
from app.storage.owned import Collection, Idempotency


async def create_computed(
    call: Call,
    collection: Collection,
    once: Idempotency | None,
    compute: Callable[[], Mapping[str, object]],
) -> str:
    """Store the row that `compute` gives, and give its id. A retry does not compute again."""
    if existing := await call.read(collection.created_by, once):
        return existing
    values = await call.service.computations.run(compute)
    return await call.write(lambda c, owner: collection.create(c, owner, once, **values))
