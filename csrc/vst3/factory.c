/* The module's entry points, and the classes that it lists.
 *
 * It lists the stand-alone effects, unless Python offers it the settings of an effect: until that
 * offer is withdrawn, any host in the process that loads this file gets that effect alone.
 */
#include <stdio.h>
#include <stdlib.h>

#include "plugin.h"

/* One living instance shares the settings with Python, and any others get copies. Hosts make and
 * drop an instance to scan a module, so the link passes on when its holder dies. */
typedef struct offer {
    pc_settings *settings;
    const plugin *linked;
    struct offer *earlier;
} offer;

static atomic_bool offers_lock;
static offer *offers;

/* Any thread. Offers nest. False for want of memory. */
PC_EXPORT int plugincore_offer(pc_settings *settings)
{
    offer *made = malloc(sizeof *made);
    if (!made)
        return false;
    lock(&offers_lock);
    *made = (offer){pc_settings_retain(settings), NULL, offers};
    offers = made;
    unlock(&offers_lock);
    return true;
}

PC_EXPORT void plugincore_withdraw(void)
{
    lock(&offers_lock);
    offer *withdrawn = offers;
    offers = withdrawn->earlier;
    unlock(&offers_lock);
    pc_settings_release(withdrawn->settings);
    free(withdrawn);
}

void factory_forget(const plugin *instance)
{
    lock(&offers_lock);
    for (offer *each = offers; each; each = each->earlier)
        if (each->linked == instance)
            each->linked = NULL;
    unlock(&offers_lock);
}

static vst_result query(void *self, const uint8_t *id, void **found)
{
    bool known = VST_IS(id, VST_UNKNOWN_ID) || VST_IS(id, VST_FACTORY_ID)
        || VST_IS(id, VST_FACTORY_2_ID);
    *found = known ? self : NULL;
    return known ? VST_OK : VST_NO_INTERFACE;
}

static uint32_t always_alive(void *self) { return 1; }

static vst_result factory_info(void *self, vst_factory_info *info)
{
    *info = (vst_factory_info){.vendor = "plugincore"};
    return VST_OK;
}

static const char *kind_of(const pc_effect *effect)
{
    bool widens = effect->widths[0].outputs > effect->widths[0].inputs;
    return effect->sidechain ? "Fx|Dynamics" : widens ? "Fx|Up-Downmix" : "Fx";
}

static void describe(const pc_effect *effect, const char *name, vst_class_details *details)
{
    *details = (vst_class_details){
        .info = {
            .id = VST_ID(0x706C7567, 0x696E636F, 0x72650001, pc_id_of_name(name)),
            .most_instances = INT32_MAX,
            .category = "Audio Module Class",
        },
        .vendor = "plugincore",
        .interface_version = "VST 3.6.0",
    };
    snprintf(details->info.name, sizeof details->info.name, "%s", name);
    snprintf(details->kinds, sizeof details->kinds, "%s", kind_of(effect));
    snprintf(details->version, sizeof details->version, "%s", pc_version);
}

/* Some hosts can only load a module's first class, so the environment may name one to list alone. */
static const pc_effect *listed_effect(int index)
{
    const char *wanted = getenv("PLUGINCORE_VST3_CLASS");
    const pc_effect *effect;
    for (int number = 0; (effect = pc_standalone_effect(number)); number++)
        if ((!wanted || !*wanted || strcmp(wanted, effect->name) == 0) && index-- == 0)
            break;
    return effect;
}

static vst_result class_details(void *self, int32_t index, vst_class_details *details)
{
    lock(&offers_lock);
    const pc_effect *effect = !offers ? listed_effect(index)
                            : index == 0 ? offers->settings->effect : NULL;
    if (effect)
        describe(effect, offers ? offers->settings->name : effect->name, details);
    unlock(&offers_lock);
    return effect ? VST_OK : VST_INVALID;
}

static vst_result class_info(void *self, int32_t index, vst_class_info *info)
{
    vst_class_details details;
    vst_result result = class_details(self, index, &details);
    if (result == VST_OK)
        *info = details.info;
    return result;
}

static int32_t class_count(void *self)
{
    vst_class_details details;
    int32_t count = 0;
    while (class_details(self, count, &details) == VST_OK)
        count++;
    return count;
}

static bool is_class(const pc_effect *effect, const char *name, const uint8_t *class_id)
{
    vst_class_details details;
    describe(effect, name, &details);
    return memcmp(details.info.id, class_id, sizeof(vst_id)) == 0;
}

/* The caller holds the lock, and releases the result. */
static pc_settings *settings_for(const uint8_t *class_id)
{
    const pc_effect *effect;
    if (offers && !is_class(offers->settings->effect, offers->settings->name, class_id))
        return NULL;
    if (offers)
        return (offers->linked ? pc_settings_copy : pc_settings_retain)(offers->settings);
    for (int index = 0; (effect = pc_standalone_effect(index)); index++)
        if (is_class(effect, effect->name, class_id))
            return pc_standalone_settings(effect);
    return NULL;
}

static vst_result create(void *self, const uint8_t *class_id, const uint8_t *id, void **made)
{
    lock(&offers_lock);
    pc_settings *settings = settings_for(class_id);
    plugin *instance = settings ? plugin_create(settings, !offers) : NULL;
    if (offers && !offers->linked)
        offers->linked = instance;
    unlock(&offers_lock);
    pc_settings_release(settings);
    *made = NULL;
    if (!instance)
        return VST_NO_INTERFACE;
    vst_result result = plugin_query(instance, id, made);
    plugin_release(instance);
    return result;
}

PC_EXPORT void *GetPluginFactory(void)
{
    static const vst_factory_methods methods = {
        {query, always_alive, always_alive},
        factory_info, class_count, class_info, create, class_details,
    };
    static const vst_factory_methods *factory = &methods;
    return &factory;
}

#if defined(_WIN32)
PC_EXPORT bool InitDll(void) { return true; }
PC_EXPORT bool ExitDll(void) { return true; }
#elif defined(__APPLE__)
PC_EXPORT bool bundleEntry(void *bundle) { return true; }
PC_EXPORT bool bundleExit(void) { return true; }
#else
PC_EXPORT bool ModuleEntry(void *library) { return true; }
PC_EXPORT bool ModuleExit(void) { return true; }
#endif
