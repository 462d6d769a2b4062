/* The module's entry points. It holds no effect of its own: Python offers it the settings of one,
 * and until the offer is withdrawn any host in the process that loads the module gets that effect.
 */
#include <stdio.h>

#include "plugin.h"

static atomic_flag offer_lock = ATOMIC_FLAG_INIT;
static pc_settings *offer;

static void lock(void) { while (atomic_flag_test_and_set(&offer_lock)) {} }
static void unlock(void) { atomic_flag_clear(&offer_lock); }

/* Any thread. Keeps a reference until the next call. NULL withdraws the offer. */
VST_EXPORT void plugincore_offer(pc_settings *settings)
{
    lock();
    pc_settings *withdrawn = offer;
    offer = pc_settings_retain(settings);
    unlock();
    pc_settings_release(withdrawn);
}

/* The caller releases the result. */
static pc_settings *take_offer(void)
{
    lock();
    pc_settings *settings = pc_settings_retain(offer);
    unlock();
    return settings;
}

static vst_result query(void *self, const uint8_t *id, void **found)
{
    *found = VST_IS(id, VST_UNKNOWN_ID) || VST_IS(id, VST_FACTORY_ID) ? self : NULL;
    return *found ? VST_OK : VST_NO_INTERFACE;
}

static uint32_t always_alive(void *self) { return 1; }

static vst_result factory_info(void *self, vst_factory_info *info)
{
    *info = (vst_factory_info){.vendor = "plugincore"};
    return VST_OK;
}

static int32_t class_count(void *self)
{
    pc_settings *settings = take_offer();
    int32_t count = settings != NULL;
    pc_settings_release(settings);
    return count;
}

static vst_result class_info(void *self, int32_t index, vst_class_info *info)
{
    pc_settings *settings = index == 0 ? take_offer() : NULL;
    if (!settings)
        return VST_INVALID;
    *info = (vst_class_info){
        .id = VST_ID(0x706C7567, 0x696E636F, 0x72650001, id_of_name(settings->name)),
        .most_instances = INT32_MAX,
        .category = "Audio Module Class",
    };
    snprintf(info->name, sizeof info->name, "%s", settings->name);
    pc_settings_release(settings);
    return VST_OK;
}

static vst_result create(void *self, const uint8_t *class_id, const uint8_t *id, void **made)
{
    pc_settings *settings = take_offer();
    plugin *instance = settings ? plugin_create(settings) : NULL;
    pc_settings_release(settings);
    *made = NULL;
    if (!instance)
        return VST_NO_INTERFACE;
    vst_result result = plugin_query(instance, id, made);
    plugin_release(instance);
    return result;
}

VST_EXPORT void *GetPluginFactory(void)
{
    static const vst_factory_methods methods = {
        {query, always_alive, always_alive}, factory_info, class_count, class_info, create,
    };
    static const vst_factory_methods *factory = &methods;
    return &factory;
}

#if defined(_WIN32)
VST_EXPORT bool InitDll(void) { return true; }
VST_EXPORT bool ExitDll(void) { return true; }
#elif defined(__APPLE__)
VST_EXPORT bool bundleEntry(void *bundle) { return true; }
VST_EXPORT bool bundleExit(void) { return true; }
#else
VST_EXPORT bool ModuleEntry(void *library) { return true; }
VST_EXPORT bool ModuleExit(void) { return true; }
#endif
