/* Plays stereo through one class of a VST3 module, as it comes, and into its sidechain too:
 *
 *     run_vst3 MODULE CLASS RATE INPUT OUTPUT
 *
 * The output is as long as the input, less the latency that the plugin reports.
 */
#include "../../../csrc/vst3/abi.h"
#include "files.h"

#ifdef _WIN32
#include <windows.h>
#define find_in(path, name) (uintptr_t)GetProcAddress(LoadLibraryA(path), name)
#else
#include <dlfcn.h>
#define find_in(path, name) (uintptr_t)dlsym(dlopen(path, RTLD_NOW), name)
#endif

#define BLOCK 500

int main(int count, char **words)
{
    require(count == 6, "five arguments are needed");
    void *(*get_factory)(void) = (void *(*)(void))find_in(words[1], "GetPluginFactory");
    require(get_factory != NULL, "the module does not load");
    const vst_factory_methods **factory = get_factory();
    vst_class_info info = {.name = ""};
    for (int index = 0; strcmp(info.name, words[2]) != 0; index++)
        require((*factory)->class_info(factory, index, &info) == VST_OK, "no such class");

    const vst_component_methods **component;
    const vst_processor_methods **processor;
    vst_process_setup setup = {.largest_block = BLOCK, .sample_rate = atof(words[3])};
    vst_bus_info bus;
    require(!(*factory)->create(factory, info.id, (vst_id)VST_COMPONENT_ID, (void **)&component)
            && !(*component)->base.initialise(component, NULL)
            && !(*component)->base.unknown.query(component, (vst_id)VST_PROCESSOR_ID,
                                                 (void **)&processor)
            && !(*component)->bus_info(component, VST_AUDIO, VST_OUTPUT, 0, &bus)
            && !(*processor)->set_up(processor, &setup) && !(*component)->set_active(component, 1)
            && !(*processor)->set_processing(processor, 1), "the plugin does not start");

    size_t bytes;
    float *input = read_file(words[4], &bytes), *from[2], *to[8];
    size_t length = bytes / sizeof(float) / 2;
    float *output = calloc(bus.channels * length, sizeof(float));
    vst_bus inputs[] = {{2, 0, from}, {2, 0, from}}, outputs = {bus.channels, 0, to};
    vst_block block = {
        .input_count = (*component)->bus_count(component, VST_AUDIO, VST_INPUT),
        .output_count = 1,
        .inputs = inputs,
        .outputs = &outputs,
    };
    for (size_t done = 0; done < length; done += (size_t)block.length) {
        block.length = length - done < BLOCK ? (int32_t)(length - done) : BLOCK;
        for (int row = 0; row < 2; row++)
            from[row] = input + row * length + done;
        for (int row = 0; row < bus.channels; row++)
            to[row] = output + row * length + done;
        require((*processor)->process(processor, &block) == VST_OK, "a block is refused");
    }
    write_rows(words[5], output, bus.channels, length, (*processor)->latency(processor));
    return 0;
}
