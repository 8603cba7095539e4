"""The table of the base's sources, by the value of the parameter base_source."""

from ..settings import Settings
from .imus import IMU, ImuSource, LegSource, WithImu
from .poses import OdometrySource, PoseSource, TfSource
from .sensor import SourceContext
from .source import BaseSource, FixedBase, SourceTopic

SOURCES: dict[str, type[BaseSource]] = {
    "odometry": OdometrySource,
    "fixed": FixedBase,
    "imu": ImuSource,
    "legs": LegSource,
    "pose": PoseSource,
    "tf": TfSource,
}
TOPICS = {source.topic.sensor: source.topic for source in SOURCES.values() if source.topic}
"""By sensor. A sensor has the name of the source that needs nothing but its topic."""


def source_class(settings: Settings) -> type[BaseSource]:
    """The class that base_source names. Its attributes say what kind of source it is."""
    return SOURCES[settings.base_source]


def uses_imu_beside(settings: Settings) -> bool:
    """Whether a gyro or an accelerometer serves beside a measured pose."""
    is_asked = settings.use_gyro or settings.use_accelerometer
    return is_asked and source_class(settings).measures_pose


def topics_in_use(settings: Settings) -> list[SourceTopic]:
    """The source's own topic first, and then the IMU's if that serves beside it."""
    own = source_class(settings).topic
    if own is None:
        return []
    return [own, IMU] if uses_imu_beside(settings) else [own]


def create_base(context: SourceContext) -> BaseSource:
    """The source that the settings ask for."""
    source = source_class(context.settings)(context)
    return WithImu(source, context) if uses_imu_beside(context.settings) else source
