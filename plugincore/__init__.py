"""Source separation, surround upmixing and speech-aware ducking, as Pedalboard plugins.

The names in ``__all__`` are the public API. The subpackages are implementation.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

from plugincore._moved import keep_old_names as _keep_old_names

__version__ = "0.1.0"
_keep_old_names()

# Names load on first use, so that a command's help or a single effect never waits for SciPy.
_HOMES: dict[str, str] = {
    "ArraySeparator": "effects.array_separator",
    "CenterExtractor": "effects.center_extractor",
    "Chain": "graph.chain",
    "DialogueEnhancer": "effects.dialogue_enhancer",
    "Effect": "effects.effect",
    "Graph": "graph.graph",
    "MVDRBeamformer": "effects.mvdr_beamformer",
    "PanSeparator": "effects.pan_separator",
    "Separation": "offline.separation",
    "SpeechDucker": "effects.speech_ducker",
    "SurroundUpmixer": "effects.surround_upmixer",
    "UpmixModel": "effects.upmix_model",
    "VocalRemover": "effects.vocal_remover",
    "VocalSeparator": "effects.vocal_separator",
    "detect_speech": "offline.ducking.speech",
    "duck": "offline.ducking",
    "fold_down": "offline.upmix",
    "read": "io.reading",
    "separate_array": "offline.array",
    "separate_dialogue": "offline.dialogue",
    "separate_panned": "offline.panned",
    "separate_vocals": "offline.vocals",
    "train_upmix": "offline.upmix.training",
    "upmix": "offline.upmix",
    "write": "io.writing",
}
__all__ = list(_HOMES)

if _TYPE_CHECKING:
    from plugincore.effects.array_separator import ArraySeparator as ArraySeparator
    from plugincore.effects.center_extractor import CenterExtractor as CenterExtractor
    from plugincore.effects.dialogue_enhancer import DialogueEnhancer as DialogueEnhancer
    from plugincore.effects.effect import Effect as Effect
    from plugincore.effects.mvdr_beamformer import MVDRBeamformer as MVDRBeamformer
    from plugincore.effects.pan_separator import PanSeparator as PanSeparator
    from plugincore.effects.speech_ducker import SpeechDucker as SpeechDucker
    from plugincore.effects.surround_upmixer import SurroundUpmixer as SurroundUpmixer
    from plugincore.effects.upmix_model import UpmixModel as UpmixModel
    from plugincore.effects.vocal_remover import VocalRemover as VocalRemover
    from plugincore.effects.vocal_separator import VocalSeparator as VocalSeparator
    from plugincore.graph.chain import Chain as Chain
    from plugincore.graph.graph import Graph as Graph
    from plugincore.io.reading import read as read
    from plugincore.io.writing import write as write
    from plugincore.offline.array import separate_array as separate_array
    from plugincore.offline.dialogue import separate_dialogue as separate_dialogue
    from plugincore.offline.ducking import duck as duck
    from plugincore.offline.ducking.speech import detect_speech as detect_speech
    from plugincore.offline.panned import separate_panned as separate_panned
    from plugincore.offline.separation import Separation as Separation
    from plugincore.offline.upmix import fold_down as fold_down
    from plugincore.offline.upmix import upmix as upmix
    from plugincore.offline.upmix.training import train_upmix as train_upmix
    from plugincore.offline.vocals import separate_vocals as separate_vocals
else:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'plugincore' has no attribute {name!r}")
        value = globals()[name] = getattr(_import_module(f"plugincore.{_HOMES[name]}"), name)
        return value

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
