"""A whole study. Every kind of data and of hypothesis is registered here."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from bayesfault.errors import InputError
from bayesfault.study.schema.accelerogram_offsets import AccelerogramOffsetsSpec
from bayesfault.study.schema.analysis import AnalysisSpec
from bayesfault.study.schema.base import Section, require_unique
from bayesfault.study.schema.event import EarthSpec, EventSpec
from bayesfault.study.schema.fault_grid import FaultGridSpec
from bayesfault.study.schema.gnss import GnssSpec
from bayesfault.study.schema.inference import InferenceSpec
from bayesfault.study.schema.insar import InsarSpec
from bayesfault.study.schema.planes import PlanesSpec
from bayesfault.study.schema.point_source import PointSourceSpec, require_apart
from bayesfault.study.schema.potency import PotencySpec
from bayesfault.study.schema.surface_waves import SurfaceWavesSpec
from bayesfault.study.schema.teleseismic import TeleseismicSpec
from bayesfault.study.schema.tsunami import TsunamiSpec
from bayesfault.study.schema.waveforms import WaveformsSpec

FORMAT = 1

DataSpec = Annotated[
    WaveformsSpec
    | GnssSpec
    | TsunamiSpec
    | TeleseismicSpec
    | AccelerogramOffsetsSpec
    | InsarSpec
    | SurfaceWavesSpec,
    Field(discriminator="kind"),
]
HypothesisSpec = Annotated[
    PlanesSpec | FaultGridSpec | PotencySpec | PointSourceSpec, Field(discriminator="kind")
]


class StudySpec(Section):
    """What is left once `include` and `hypothesis_defaults` are merged in."""

    format: int = Field(FORMAT, ge=1, le=FORMAT)
    """Version of the study format. A newer one is refused."""
    event: EventSpec
    """The earthquake."""
    earth: EarthSpec
    """The layers round the source."""
    data: tuple[DataSpec, ...] = Field(min_length=1)
    """One table for each data set."""
    hypothesis: tuple[HypothesisSpec, ...] = Field(min_length=1)
    """One table for each rival."""
    inference: InferenceSpec = Field(default_factory=InferenceSpec)
    """The sampler's settings."""
    analysis: AnalysisSpec | None = None
    """[Analyses on request](analysis_on_request.md)."""

    @model_validator(mode="after")
    def _unique_names(self) -> Self:
        require_unique((each.name for each in self.data), "[[data]] tables")
        require_unique((each.name for each in self.hypothesis), "[[hypothesis]] tables")
        if all(each.held_out for each in self.data):
            raise InputError(
                "every [[data]] table is held out", remedy="Leave at least one to be inverted"
            )
        require_apart(self.data, self.hypothesis)
        return self

    @property
    def is_point_source(self) -> bool:
        return {each.kind for each in self.data} == {"surface_waves"}

    def with_seed(self, seed: int) -> Self:
        if seed < 0:
            raise InputError(f"the seed is {seed}", remedy="Give one of 0 or more")
        inference = self.inference.model_copy(update={"seed": seed})
        return self.model_copy(update={"inference": inference})
