"""Python's handles on the settings and engines of csrc/."""

from cpython.pycapsule cimport PyCapsule_GetPointer
from libc.math cimport NAN
from libc.string cimport memcpy, strncpy

from plugincore._native.core cimport PC_MOST_CHANNELS, pc_algorithm

import numpy as np


cdef extern from "engine.h" nogil:
    enum:
        PC_MOST_OUTPUTS
        PC_MOST_PARAMETERS
        PC_NAME_SIZE

    ctypedef enum pc_parameter_kind:
        PC_NUMBER
        PC_GAIN
        PC_SWITCH

    ctypedef enum pc_status:
        PC_OK
        PC_NO_MEMORY
        PC_BAD_FORMAT

    ctypedef struct pc_parameter:
        char* name
        pc_parameter_kind kind
        double minimum
        double maximum
        double initial

    ctypedef struct pc_settings:
        const pc_algorithm* algorithm
        char* name
        int* outputs_for
        int port_count
        double lowest_rate
        double highest_rate
        int parameter_count
        pc_parameter* parameters
        float* data

    ctypedef struct pc_format:
        double sample_rate
        int channels
        int sidechain_channels
        bint ports
        size_t memory_limit

    ctypedef struct pc_engine

    pc_settings* pc_settings_create(size_t data_size)
    void pc_settings_release(pc_settings* settings)
    int pc_settings_find(const pc_settings* settings, const char* name)
    double pc_settings_get(const pc_settings* settings, int index)
    void pc_settings_set(pc_settings* settings, int index, double value)
    void pc_settings_move(pc_settings* settings, int index, double position)
    double pc_parameter_position(const pc_parameter* parameter, double value)

    pc_engine* pc_engine_create(pc_settings* settings)
    void pc_engine_destroy(pc_engine* engine)
    pc_status pc_engine_prepare(pc_engine* engine, const pc_format* format)
    int pc_engine_latency(const pc_engine* engine)
    void pc_engine_reset(pc_engine* engine)
    void pc_engine_override(pc_engine* engine, int index, double value)
    void pc_engine_process(pc_engine* engine, const float** input, const float** sidechain,
                           float** output, size_t count)


cdef dict KINDS = {"number": PC_NUMBER, "gain": PC_GAIN, "switch": PC_SWITCH}


cdef class Settings:
    cdef pc_settings* shared

    def __cinit__(self, algorithm, str name, widths, int port_count, rates, parameters,
                  const float[::1] data):
        cdef pc_parameter* parameter
        cdef int channels, out_channels
        if len(parameters) > PC_MOST_PARAMETERS:
            raise ValueError(f"an effect has at most {PC_MOST_PARAMETERS} parameters")
        self.shared = pc_settings_create(data.shape[0])
        if self.shared == NULL:
            raise MemoryError(f"not enough memory for the data of {name}")
        if data.shape[0]:
            memcpy(self.shared.data, &data[0], data.shape[0] * sizeof(float))
        self.shared.algorithm = <pc_algorithm*>PyCapsule_GetPointer(
            algorithm, "plugincore.algorithm"
        )
        strncpy(self.shared.name, name.encode("ascii", "replace"), PC_NAME_SIZE - 1)
        for channels, out_channels in widths.items():
            if not (0 < channels <= PC_MOST_CHANNELS and 0 < out_channels <= PC_MOST_CHANNELS):
                raise ValueError(f"an effect has 1 to {PC_MOST_CHANNELS} channels")
            self.shared.outputs_for[channels] = out_channels
        self.shared.port_count = port_count
        self.shared.lowest_rate, self.shared.highest_rate = rates
        for label, kind, minimum, maximum, initial in parameters:
            parameter = &self.shared.parameters[self.shared.parameter_count]
            strncpy(parameter.name, label.encode(), PC_NAME_SIZE - 1)
            parameter.kind = KINDS[kind]
            parameter.minimum, parameter.maximum, parameter.initial = minimum, maximum, initial
            pc_settings_set(self.shared, self.shared.parameter_count, initial)
            self.shared.parameter_count += 1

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

    def get(self, str name):
        return pc_settings_get(self.shared, self.index(name))

    def set(self, str name, double value):
        pc_settings_set(self.shared, self.index(name), value)

    def position(self, str name):
        cdef int index = self.index(name)
        return pc_parameter_position(
            &self.shared.parameters[index], pc_settings_get(self.shared, index)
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
            sample_rate, channels, sidechain_channels, ports, memory_limit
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
            raise ValueError(f"the engine of {name} refused its data or lacks a parameter")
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
