"""Python's handles on the settings and engines of csrc/core."""

from cpython.ref cimport Py_INCREF
from libc.math cimport NAN
from libc.string cimport memset, strncpy

from bindings.kernels cimport weights_in
from core cimport PC_MOST_CHANNELS, pc_weights

import numpy as np


cdef extern from "engine.h" nogil:
    enum:
        PC_MOST_OUTPUTS
        PC_NAME_SIZE

    ctypedef enum pc_status:
        PC_OK
        PC_NO_MEMORY
        PC_BAD_FORMAT

    ctypedef struct pc_parameter:
        const char* name
        int kind
        double initial, minimum, maximum
        const char* unit
        const char* about
        const char** choices
        bint is_option

    ctypedef struct pc_width:
        int inputs, outputs

    ctypedef struct pc_effect:
        const char* name
        pc_width* widths
        const char** ports
        const char* sidechain
        double lowest_rate
        pc_parameter* parameters

    const pc_effect* pc_effects

    ctypedef struct pc_bundled_model:
        const char* name
        pc_weights weights

    ctypedef struct pc_settings:
        const pc_effect* effect
        pc_weights data
        char* name
        int* outputs_for
        int port_count

    ctypedef struct pc_format:
        double sample_rate
        int channels
        int sidechain_channels
        int out_channels
        bint ports
        size_t memory_limit

    ctypedef struct pc_engine

    pc_settings* pc_settings_create(const pc_effect* effect, const pc_bundled_model* models,
                                    pc_weights data)
    void pc_settings_release(pc_settings* settings)
    int pc_settings_find(const pc_settings* settings, const char* name)
    double pc_settings_get(const pc_settings* settings, int index)
    void pc_settings_set(pc_settings* settings, int index, double value)
    void pc_settings_move(pc_settings* settings, int index, double position)
    double pc_parameter_position(const pc_parameter* parameter, double value)

    pc_engine* pc_engine_create(pc_settings* settings)
    void pc_engine_destroy(pc_engine* engine)
    pc_status pc_engine_prepare(pc_engine* engine, const pc_format* format)
    const char* pc_engine_complaint(const pc_engine* engine)
    int pc_engine_latency(const pc_engine* engine)
    void pc_engine_reset(pc_engine* engine)
    void pc_engine_override(pc_engine* engine, int index, double value)
    void pc_engine_process(pc_engine* engine, const float** input, const float** sidechain,
                           float** output, size_t count)


cdef enum:
    MOST_MODELS = 16

cdef pc_bundled_model bundled[MOST_MODELS + 1]


def bundle(models):
    cdef bytes label
    if len(models) > MOST_MODELS:
        raise ValueError(f"at most {MOST_MODELS} models can be bundled")
    for index, (name, packed) in enumerate(models.items()):
        label = name.encode()
        Py_INCREF(label)  # for good, since a host may run an engine after Python has ended
        Py_INCREF(packed)
        bundled[index] = pc_bundled_model(label, weights_in(packed))


cdef const pc_effect* effect_named(str name) except NULL:
    cdef const pc_effect* effect = pc_effects
    while effect.name != NULL:
        if effect.name.decode() == name:
            return effect
        effect += 1
    raise KeyError(f"csrc/effects.c declares no effect {name!r}")


cdef tuple describe(const pc_parameter* parameter):
    choices = [] if parameter.choices == NULL else [
        parameter.choices[index].decode() for index in range(<int>parameter.maximum + 1)
    ]
    return (parameter.name.decode(), parameter.kind, parameter.initial, parameter.minimum,
            parameter.maximum, parameter.about.decode(), tuple(choices), parameter.is_option)


def declaration(str name):
    cdef const pc_effect* effect = effect_named(name)
    widths, ports, parameters = [], [], []
    while effect.widths[len(widths)].inputs:
        widths.append((effect.widths[len(widths)].inputs, effect.widths[len(widths)].outputs))
    while effect.ports[len(ports)] != NULL:
        ports.append(effect.ports[len(ports)].decode())
    while effect.parameters[len(parameters)].name != NULL:
        parameters.append(describe(&effect.parameters[len(parameters)]))
    sidechain = effect.sidechain.decode() if effect.sidechain != NULL else None
    return widths, tuple(ports), sidechain, <int>effect.lowest_rate, parameters


cdef class Settings:
    cdef pc_settings* shared

    def __cinit__(self, str effect, str name, widths, bytes data not None):
        cdef int channels, out_channels
        self.shared = pc_settings_create(effect_named(effect), bundled, weights_in(data))
        if self.shared == NULL:
            raise MemoryError(f"not enough memory for the data of {name}")
        strncpy(self.shared.name, name.encode("ascii", "replace"), PC_NAME_SIZE - 1)
        memset(self.shared.outputs_for, 0, (PC_MOST_CHANNELS + 1) * sizeof(int))
        for channels, out_channels in widths.items():
            if not (0 < channels <= PC_MOST_CHANNELS and 0 < out_channels <= PC_MOST_CHANNELS):
                raise ValueError(f"an effect has 1 to {PC_MOST_CHANNELS} channels")
            self.shared.outputs_for[channels] = out_channels

    def __dealloc__(self):
        pc_settings_release(self.shared)

    cdef int index(self, str name) except -1:
        cdef int found = pc_settings_find(self.shared, name.encode())
        if found < 0:
            raise KeyError(name)
        return found

    @property
    def address(self):
        return <size_t>self.shared

    @property
    def data(self):
        return (<const char*>self.shared.data.bytes)[:self.shared.data.size]

    def get(self, str name):
        return pc_settings_get(self.shared, self.index(name))

    def set(self, str name, double value):
        pc_settings_set(self.shared, self.index(name), value)

    def position(self, str name):
        cdef int index = self.index(name)
        return pc_parameter_position(
            &self.shared.effect.parameters[index], pc_settings_get(self.shared, index)
        )

    def move(self, str name, double position):
        pc_settings_move(self.shared, self.index(name), position)


cdef const float[:, :] as_rows(audio, int channels, const float** rows):
    """Point `rows` at each channel. The result keeps them alive."""
    cdef const float[:, :] view = audio
    cdef int channel
    if view.shape[0] != channels:
        raise ValueError(f"this stream has {channels} channels, not {view.shape[0]}")
    if view.strides[1] != sizeof(float) or not audio.flags.aligned:
        view = np.array(audio, order="C")
    for channel in range(channels):
        rows[channel] = &view[channel, 0] if view.shape[1] else NULL
    return view


cdef class Engine:
    cdef pc_engine* engine
    cdef Settings settings
    cdef int outputs
    cdef Py_ssize_t withheld
    cdef bint busy
    cdef readonly double sample_rate
    cdef readonly int channels, sidechain_channels, out_channels, latency

    def __cinit__(self, Settings settings not None, double sample_rate, int channels,
                  int sidechain_channels=0, *, bint ports=True, size_t memory_limit=0):
        cdef pc_format format = pc_format(
            sample_rate, channels, sidechain_channels, 0, ports, memory_limit
        )
        cdef pc_status status = PC_NO_MEMORY
        self.engine = pc_engine_create(settings.shared)
        if self.engine != NULL:
            with nogil:
                status = pc_engine_prepare(self.engine, &format)
        name = settings.shared.name.decode()
        if status == PC_NO_MEMORY:
            raise MemoryError(f"not enough memory to start {name}")
        if status == PC_BAD_FORMAT:
            raise ValueError(f"{name} cannot run on {channels} channels at {sample_rate:g} Hz")
        if status != PC_OK:
            raise ValueError(f"{name} cannot start: {pc_engine_complaint(self.engine).decode()}")
        self.settings = settings
        self.sample_rate = sample_rate
        self.channels = channels
        self.sidechain_channels = sidechain_channels
        self.out_channels = settings.shared.outputs_for[channels]
        self.outputs = 1 + (settings.shared.port_count if ports else 0)
        self.latency = pc_engine_latency(self.engine)

    def __dealloc__(self):
        pc_engine_destroy(self.engine)

    cdef int check_idle(self) except -1:
        if self.busy:
            raise RuntimeError("this stream is in use on another thread; give each its own")
        return 0

    def reset(self):
        self.check_idle()
        pc_engine_reset(self.engine)
        self.withheld = 0

    def override(self, str name, value):
        self.check_idle()
        pc_engine_override(self.engine, self.settings.index(name), NAN if value is None else value)

    def process(self, audio, sidechain=None):
        return self.run(audio, sidechain, 0, 0)

    def process_into(self, float[:, :] target, audio, sidechain=None, *, bint keep_gil=False):
        cdef const float* rows[PC_MOST_CHANNELS]
        cdef const float* side_rows[PC_MOST_CHANNELS]
        cdef float* out_rows[PC_MOST_OUTPUTS]
        cdef const float[:, :] main = as_rows(audio, self.channels, rows), side = main
        cdef const float** heard = NULL
        cdef Py_ssize_t count = target.shape[1], row
        if sidechain is not None:
            side = as_rows(sidechain, self.sidechain_channels, side_rows)
            heard = side_rows
        if (target.shape[0] != self.outputs * self.out_channels
                or not count == main.shape[1] == side.shape[1]
                or (count > 1 and target.strides[1] != sizeof(float))):
            raise ValueError("the target must have a contiguous row for each output, as long")
        for row in range(target.shape[0]):
            out_rows[row] = &target[row, 0] if count else NULL
        self.check_idle()
        self.busy = True
        if keep_gil:
            pc_engine_process(self.engine, rows, heard, out_rows, count)
        else:
            with nogil:
                pc_engine_process(self.engine, rows, heard, out_rows, count)
        self.busy = False

    def process_aligned(self, audio, sidechain=None, *, bint last=False):
        cdef Py_ssize_t count = audio.shape[1]
        cdef Py_ssize_t early = self.latency - self.withheld
        cdef Py_ssize_t tail = self.latency if last else 0
        result = self.run(audio, sidechain, min(early, count + tail), tail)
        self.withheld += min(early, count)
        if last:
            self.reset()
        return result

    def flush(self):
        return self.process_aligned(np.empty((self.channels, 0), np.float32), last=True)

    cdef run(self, audio, sidechain, Py_ssize_t skip, Py_ssize_t tail):
        """Process the audio and `tail` samples of silence, less the first `skip` of the result."""
        cdef const float* rows[PC_MOST_CHANNELS]
        cdef const float* side_rows[PC_MOST_CHANNELS]
        cdef float* out_rows[PC_MOST_OUTPUTS]
        cdef const float[:, :] main = as_rows(audio, self.channels, rows), side
        cdef Py_ssize_t count = main.shape[1], done = 0, end
        cdef bint has_side = sidechain is not None
        cdef int row
        if has_side:
            side = as_rows(sidechain, self.sidechain_channels, side_rows)
            if side.shape[1] != count:
                raise ValueError(f"the sidechain has {side.shape[1]} samples, not {count}")
        result = np.empty((self.outputs, self.out_channels, count + tail - skip), np.float32)
        cdef float[:, :, ::1] out = result
        self.check_idle()
        self.busy = True
        with nogil:
            # Up to three stretches, cut where the skipping stops and where the audio does.
            while done < count + tail:
                end = count if done < count else count + tail
                if done < skip:
                    end = min(end, skip)
                else:
                    for row in range(self.outputs * self.out_channels):
                        out_rows[row] = &out[
                            row // self.out_channels, row % self.out_channels, done - skip
                        ]
                pc_engine_process(
                    self.engine,
                    &rows[0] if done < count else NULL,
                    &side_rows[0] if done < count and has_side else NULL,
                    &out_rows[0] if done >= skip else NULL,
                    end - done,
                )
                if end < count:
                    for row in range(self.channels):
                        rows[row] += end - done
                    for row in range(self.sidechain_channels if has_side else 0):
                        side_rows[row] += end - done
                done = end
        self.busy = False
        return result
