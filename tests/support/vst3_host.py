"""A VST3 host in ctypes, written apart from csrc/vst3/abi.h, that does whatever a test asks."""

import ctypes as c
from pathlib import Path

import numpy as np

OK, REFUSED, INPUT, OUTPUT = 0, 1, 0, 1
MONO, STEREO, FIVE_ONE, SIX_ZERO, SEVEN_ONE = 1 << 19, 0x3, 0x3F, 0x137, 0x63F
IDS = {
    "component": "E831FF31F2D54301928EBBEE25697802",
    "processor": "42043F99B7DA453CA569E79D9AAEC33D",
    "controller": "DCD7BBE37742448DA874AACC979C759E",
}
# Each interface's methods, from the first after queryInterface, addRef and release.
METHODS = {
    "factory": "getFactoryInfo countClasses getClassInfo createInstance",
    "component": "initialize terminate getControllerClassId setIoMode getBusCount getBusInfo "
    "getRoutingInfo activateBus setActive",
    "processor": "setBusArrangements getBusArrangement canProcessSampleSize getLatencySamples "
    "setupProcessing setProcessing process getTailSamples",
    "controller": "_ _ _ _ _ getParameterCount getParameterInfo getParamStringByValue _ _ _ _ "
    "setParamNormalized setComponentHandler",
}
Text = c.c_uint16 * 128


def record(**fields):
    return type("Record", (c.Structure,), {"_fields_": list(fields.items())})


INT, POINTER = c.c_int32, c.c_void_p
ClassInfo = record(id=c.c_ubyte * 16, most=INT, category=c.c_char * 32, name=c.c_char * 64)
Setup = record(mode=INT, format=INT, block=INT, rate=c.c_double)
BusInfo = record(media=INT, direction=INT, channels=INT, name=Text, type=INT, flags=INT)
Bus = record(channels=INT, silent=c.c_uint64, rows=c.POINTER(POINTER))
Block = record(
    **dict.fromkeys(["mode", "format", "samples", "input_count", "output_count"], INT),
    **dict.fromkeys(["inputs", "outputs"], c.POINTER(Bus)),
    **dict.fromkeys(["changes", "_1", "_2", "_3", "_4"], POINTER),
)
ParameterInfo = record(
    id=INT, title=Text, short=Text, units=Text, steps=INT, default=c.c_double, unit=INT, flags=INT
)


def text(units):
    return bytes(units).decode("utf-16-le").partition("\0")[0]


def host_object(*methods):
    """An object of the host's. Each method is a function and the types of its arguments."""
    unknown = [(lambda: 0,)] * 3
    callbacks = [
        c.CFUNCTYPE(c.c_ssize_t, POINTER, *types)(lambda _, *given, call=call: call(*given))
        for call, *types in [*unknown, *methods]
    ]
    table = (POINTER * len(callbacks))(*(c.cast(each, POINTER) for each in callbacks))
    made = c.pointer(c.pointer(table))
    made.callbacks = callbacks
    return made


def change(parameter, position):
    """One automation point, as `process` takes it."""

    def point(index, offset, value):
        offset[0], value[0] = 0, position
        return OK

    types = INT, c.POINTER(INT), c.POINTER(c.c_double)
    queue = host_object((lambda: parameter,), (lambda: 1,), (point, *types))
    return host_object((lambda: 1,), (lambda _: c.addressof(queue.contents), INT))


def call(interface, place, *arguments):
    table = c.cast(interface, c.POINTER(c.POINTER(POINTER)))[0]
    return c.CFUNCTYPE(c.c_uint32)(table[place])(interface, *arguments)


class Module:
    """Calls any method of `METHODS` by its name."""

    def __init__(self, bundle):
        module = c.CDLL(str(next(Path(bundle).glob("Contents/*/plugincore*"))))
        module.GetPluginFactory.restype = POINTER
        self.interfaces = {"factory": POINTER(module.GetPluginFactory())}
        self.classes = {}
        for index in range(self.countClasses()):
            info = ClassInfo()
            assert self.getClassInfo(index, c.byref(info)) == OK
            self.classes[info.name.decode()] = bytes(info.id)

    def __getattr__(self, name):
        kind = next(kind for kind, names in METHODS.items() if name in names.split())
        place = 3 + METHODS[kind].split().index(name)
        return lambda *arguments: call(self.interfaces[kind], place, *arguments)


class Plugin(Module):
    def __init__(self, bundle, name):
        super().__init__(bundle)
        self.interfaces |= {kind: POINTER() for kind in IDS}
        component, wanted = self.interfaces["component"], bytes.fromhex(IDS["component"])
        assert self.createInstance(self.classes[name], wanted, c.byref(component)) == OK
        assert self.initialize(None) == OK
        for kind in ("processor", "controller"):
            assert (
                call(component, 0, bytes.fromhex(IDS[kind]), c.byref(self.interfaces[kind])) == OK
            )
        self.parameters = {}
        for index in range(self.getParameterCount()):
            info = ParameterInfo()
            assert self.getParameterInfo(index, c.byref(info)) == OK
            self.parameters[text(info.title)] = info

    def arrange(self, inputs, output):
        speakers = c.c_uint64 * len(inputs)
        return self.setBusArrangements(speakers(*inputs), len(inputs), speakers(output), 1)

    def bus(self, direction, index=0):
        info = BusInfo()
        assert self.getBusInfo(0, direction, index, c.byref(info)) == OK
        return info

    def start(self, rate):
        assert self.setupProcessing(c.byref(Setup(0, 0, 1 << 20, rate))) == OK
        assert self.setActive(1) == self.setProcessing(1) == OK
        return self

    def play(self, *inputs, target=None, samples=None, changes=None):
        """One block. A bus is an array, or a list of rows of which any may be None."""
        samples = len(inputs[0][0]) if samples is None else samples
        if target is None:
            target = np.full((self.bus(OUTPUT).channels, samples), np.nan, np.float32)
        buses = (Bus * (len(inputs) + 1))()
        for bus, rows in zip(buses, [target, *inputs], strict=True):
            pointers = [None if row is None else row.ctypes.data for row in rows]
            bus.channels, bus.rows = len(rows), (POINTER * len(rows))(*pointers)
        first = c.pointer(buses[1]) if inputs else None
        block = Block(0, 0, samples, len(inputs), 1, first, buses, c.cast(changes, POINTER))
        assert self.process(c.byref(block)) == OK
        return target
