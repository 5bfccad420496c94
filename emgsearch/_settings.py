"""The base of every typed configuration schema."""

from pydantic import BaseModel, ConfigDict


class Settings(BaseModel):
    """Immutable, checked values. With tuples for lists, an instance can be a cache key."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True
    )
