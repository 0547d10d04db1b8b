#include "core/monitor.h"

#include <stdarg.h>
#include <stdio.h>

cgene_status cgene_run_task(cgene_monitor *monitor, cgene_task task, const void *data,
                            size_t parts_per_thread)
{
    size_t threads = monitor ? monitor->threads : 1;
    if (threads < 2 || !parts_per_thread) return task(data, 0, 1, monitor);
    return monitor->share(task, data, parts_per_thread * threads, threads) ? CGENE_INTERRUPTED
                                                                           : CGENE_OK;
}

cgene_status cgene_refuse(cgene_monitor *monitor, cgene_status status, const char *format, ...)
{
    if (!monitor) return status;
    va_list values;
    va_start(values, format);
    vsnprintf(monitor->reason, sizeof monitor->reason, format, values);
    va_end(values);
    return status;
}

cgene_status cgene_explained(cgene_monitor *monitor, cgene_status status)
{
    if (!status || monitor->reason[0]) return status;
    return cgene_refuse(monitor, status, "%s", cgene_status_message(status));
}

cgene_status cgene_blame_gene(cgene_monitor *monitor, cgene_status status, size_t gene)
{
    if (!monitor || !monitor->reason[0]) return status;
    cgene_monitor before = *monitor;
    return cgene_refuse(monitor, status, "gene %zu: %.370s", gene, before.reason);
}
