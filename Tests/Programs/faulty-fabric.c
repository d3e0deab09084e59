/* A libfabric.so.1 that passes every call on to the real one, and injects the fault that FAULT names on the ranks in
   FAULTY_RANKS (all, if unset). It reports to standard error what a test cannot see otherwise. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <rdma/fabric.h>
#include <rdma/fi_domain.h>
#include <rdma/fi_endpoint.h>
#include <rdma/fi_errno.h>

#define REAL(name) ((__typeof__(&name))dlsym(real_library(), #name))
/* Gives an object a table of its own, and keeps the real one. */
#define HOOK(table, saved, member, replacement) \
    do { saved = *(table); __typeof__(table) own = malloc(sizeof saved); *own = saved; own->member = replacement; (table) = own; } while (0)

static struct fi_ops_fabric fabric_calls;
static struct fi_ops_domain domain_calls;
static struct fi_ops_mr registration_calls;
static struct fi_ops_msg message_calls;
static struct fi_ops_cq queue_calls;
static struct fi_ops region_calls, endpoint_calls;
static int regions, most_regions, refusals, sends, receives, closes, is_endpoint_open, is_on_second_card;
static void *lost_receive;

static void *real_library(void) { return dlopen(getenv("REAL_LIBFABRIC"), RTLD_NOW); }

static int has(const char *fault)
{
    const char *ranks = getenv("FAULTY_RANKS"), *rank = getenv("PMI_RANK");
    return getenv("FAULT") && strstr(getenv("FAULT"), fault) && (!ranks || strstr(ranks, rank));
}

static int close_region(struct fid *region)
{
    if (has("busy") && is_endpoint_open && ++closes % 2) return -FI_EBUSY;
    if (has("endpoint-first") && is_endpoint_open) return -FI_EBUSY;
    regions--;
    return region_calls.close(region);
}

static int register_memory(struct fid *domain, const void *start, size_t length, uint64_t rights, uint64_t offset, uint64_t key, uint64_t flags, struct fid_mr **region, void *context)
{
    int is_exposed = (rights & (FI_REMOTE_READ | FI_REMOTE_WRITE)) != 0;
    if (has(is_exposed ? "no-exposure" : "no-packets")) return refusals++, -FI_ENOMEM;
    /* Hardware pins pages for writing when one of these rights is asked for. */
    if (has("read-only") && (rights & (FI_RECV | FI_READ | FI_REMOTE_WRITE)) && is_exposed) return refusals++, -FI_EFAULT;
    int result = registration_calls.reg(domain, start, length, rights, offset, key, flags, region, context);
    if (result != 0) return result;
    if (++regions > most_regions) most_regions = regions;
    HOOK((*region)->fid.ops, region_calls, close, close_region);
    return 0;
}

static ssize_t fault_of_send(void)
{
    if (has("all-deaf") || (has("second-card-deaf") && is_on_second_card)) return -FI_EAGAIN;
    return has("send-fails") && ++sends > 20 ? -FI_EINVAL : 0;
}

static ssize_t inject(struct fid_ep *endpoint, const void *data, size_t length, fi_addr_t to)
{
    return fault_of_send() ?: message_calls.inject(endpoint, data, length, to);
}

static ssize_t send_packet(struct fid_ep *endpoint, const void *data, size_t length, void *descriptor, fi_addr_t to, void *context)
{
    return fault_of_send() ?: message_calls.send(endpoint, data, length, descriptor, to, context);
}

static ssize_t read_queue(struct fid_cq *queue, void *entries, size_t count)
{
    if (!has("receive-fails")) return queue_calls.read(queue, entries, count);
    struct fi_cq_msg_entry *entry = entries;
    ssize_t result = queue_calls.read(queue, entry, 1);
    if (result != 1 || !(entry->flags & FI_RECV) || ++receives != 20) return result;
    lost_receive = entry->op_context;
    return -FI_EAVAIL;
}

static ssize_t read_failure(struct fid_cq *queue, struct fi_cq_err_entry *failure, uint64_t flags)
{
    if (!lost_receive) return queue_calls.readerr(queue, failure, flags);
    failure->op_context = lost_receive;
    failure->err = FI_EIO;
    lost_receive = NULL;
    return 1;
}

static int close_endpoint(struct fid *endpoint)
{
    if (has("regions-first") && regions > 0) return -FI_EBUSY;
    is_endpoint_open = 0;
    return endpoint_calls.close(endpoint);
}

static int open_endpoint(struct fid_domain *domain, struct fi_info *info, struct fid_ep **endpoint, void *context)
{
    int result = has("no-endpoint") ? -FI_EPERM : domain_calls.endpoint(domain, info, endpoint, context);
    if (result != 0) return result;
    HOOK((*endpoint)->msg, message_calls, inject, inject);
    (*endpoint)->msg->send = send_packet;
    HOOK((*endpoint)->fid.ops, endpoint_calls, close, close_endpoint);
    is_endpoint_open = 1;
    return 0;
}

static int open_queue(struct fid_domain *domain, struct fi_cq_attr *attributes, struct fid_cq **queue, void *context)
{
    int result = domain_calls.cq_open(domain, attributes, queue, context);
    if (result != 0) return result;
    HOOK((*queue)->ops, queue_calls, read, read_queue);
    (*queue)->ops->readerr = read_failure;
    return 0;
}

/* Under "cards" the host has two cards, which offer verbs through both utility providers. All are really TCP. */
static struct fi_info *pretend(struct fi_info *real, const char *provider, const char *card, struct fi_info *next)
{
    struct fi_info *info = REAL(fi_dupinfo)(real);
    info->fabric_attr->prov_name = strdup(provider);
    info->domain_attr->name = strdup(card);
    info->next = next;
    return info;
}

static int open_domain(struct fid_fabric *fabric, struct fi_info *info, struct fid_domain **domain, void *context)
{
    if (has("cards"))
    {
        fprintf(stderr, "rank %s opens %s on %s\n", getenv("PMI_RANK"), info->fabric_attr->prov_name, info->domain_attr->name);
        is_on_second_card = strcmp(info->domain_attr->name, "card1") == 0;
        info->fabric_attr->prov_name = strdup("tcp;ofi_rxm");
        info->domain_attr->name = strdup("lo");
    }

    int result = fabric_calls.domain(fabric, info, domain, context);
    if (result != 0) return result;
    HOOK((*domain)->mr, registration_calls, reg, register_memory);
    HOOK((*domain)->ops, domain_calls, endpoint, open_endpoint);
    (*domain)->ops->cq_open = open_queue;
    return 0;
}

int fi_getinfo(uint32_t version, const char *node, const char *service, uint64_t flags, const struct fi_info *hints, struct fi_info **found)
{
    if (has("no-provider")) return -FI_ENODATA;
    if (!has("cards")) return REAL(fi_getinfo)(version, node, service, flags, hints, found);
    struct fi_info *wanted = REAL(fi_dupinfo)(hints), *real;
    wanted->fabric_attr->prov_name = strdup("tcp;ofi_rxm");
    wanted->domain_attr->name = strdup("lo");
    wanted->addr_format = FI_SOCKADDR_IN;
    int result = REAL(fi_getinfo)(version, node, service, flags, wanted, &real);
    if (result == 0) *found = pretend(real, "verbs;ofi_rxd", "card0", pretend(real, "verbs;ofi_rxm", "card0", pretend(real, "verbs;ofi_rxm", "card1", NULL)));
    return result;
}

int fi_fabric(struct fi_fabric_attr *attributes, struct fid_fabric **fabric, void *context)
{
    struct fi_fabric_attr real = *attributes;
    if (has("cards")) real.prov_name = "tcp;ofi_rxm";
    int result = has("no-fabric") ? -FI_EACCES : REAL(fi_fabric)(&real, fabric, context);
    if (result == 0) HOOK((*fabric)->ops, fabric_calls, domain, open_domain);
    return result;
}

struct fi_info *fi_dupinfo(const struct fi_info *info) { return REAL(fi_dupinfo)(info); }
void fi_freeinfo(struct fi_info *info) { REAL(fi_freeinfo)(info); }
uint32_t fi_version(void) { return REAL(fi_version)(); }
const char *fi_strerror(int error) { return REAL(fi_strerror)(error); }

__attribute__((destructor)) static void report(void)
{
    fprintf(stderr, "rank %s: %d refused, at most %d regions, %d regions and %d endpoints left\n", getenv("PMI_RANK"), refusals, most_regions, regions, is_endpoint_open);
}
