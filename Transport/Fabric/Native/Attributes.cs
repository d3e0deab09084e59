using System.Runtime.InteropServices;

// Each struct mirrors the C struct that it names, and has only the fields that Weft uses. Later versions of
// libfabric append fields to those without a size here, so only the library may allocate them, and none is copied.

namespace Weft.Transport.Fabric;

[AttributeUsage(AttributeTargets.Struct)]
internal sealed class MirrorsAttribute(string name) : Attribute
{
    public string Name { get; } = name;
}

[Mirrors("fi_info"), StructLayout(LayoutKind.Explicit)]
internal unsafe struct FiInfo
{
    [FieldOffset(0)] public FiInfo* next;
    [FieldOffset(8)] public ulong caps;
    [FieldOffset(16)] public ulong mode;
    [FieldOffset(24)] public uint addr_format;
    [FieldOffset(48)] public byte* src_addr;
    [FieldOffset(72)] public FiTransmitAttributes* tx_attr;
    [FieldOffset(80)] public FiReceiveAttributes* rx_attr;
    [FieldOffset(88)] public FiEndpointAttributes* ep_attr;
    [FieldOffset(96)] public FiDomainAttributes* domain_attr;
    [FieldOffset(104)] public FiFabricAttributes* fabric_attr;
}

[Mirrors("fi_tx_attr"), StructLayout(LayoutKind.Explicit)]
internal struct FiTransmitAttributes
{
    [FieldOffset(24)] public ulong msg_order;
    [FieldOffset(40)] public ulong inject_size;
}

[Mirrors("fi_rx_attr"), StructLayout(LayoutKind.Explicit)]
internal struct FiReceiveAttributes
{
    [FieldOffset(24)] public ulong msg_order;
}

[Mirrors("fi_ep_attr"), StructLayout(LayoutKind.Explicit)]
internal struct FiEndpointAttributes
{
    [FieldOffset(0)] public int type;
    [FieldOffset(16)] public ulong max_msg_size;
}

[Mirrors("fi_domain_attr"), StructLayout(LayoutKind.Explicit)]
internal struct FiDomainAttributes
{
    [FieldOffset(8)] public nint name;
    [FieldOffset(16)] public int threading;
    [FieldOffset(24)] public int data_progress;
    [FieldOffset(28)] public int resource_mgmt;
    [FieldOffset(32)] public int av_type;
    [FieldOffset(36)] public int mr_mode;
    [FieldOffset(40)] public ulong mr_key_size;
}

[Mirrors("fi_fabric_attr"), StructLayout(LayoutKind.Explicit)]
internal struct FiFabricAttributes
{
    [FieldOffset(16)] public nint prov_name;
}

[Mirrors("fi_cq_attr"), StructLayout(LayoutKind.Explicit, Size = 40)]
internal struct FiQueueAttributes
{
    [FieldOffset(0)] public ulong size;
    [FieldOffset(16)] public int format;
}

[Mirrors("fi_av_attr"), StructLayout(LayoutKind.Explicit, Size = 48)]
internal struct FiAddressVectorAttributes
{
    [FieldOffset(0)] public int type;
    [FieldOffset(8)] public ulong count;
}

[Mirrors("fi_cq_msg_entry"), StructLayout(LayoutKind.Explicit, Size = 24)]
internal unsafe struct FiCompletion
{
    [FieldOffset(0)] public byte* op_context;
    [FieldOffset(16)] public ulong len;
}

/// <summary>Its size follows the API version that is asked for, not the library's.</summary>
[Mirrors("fi_cq_err_entry"), StructLayout(LayoutKind.Explicit, Size = 80)]
internal unsafe struct FiFailure
{
    [FieldOffset(0)] public byte* op_context;
    [FieldOffset(56)] public int err;
}

[Mirrors("fi_rma_iov"), StructLayout(LayoutKind.Explicit, Size = 24)]
internal struct FiRemoteRange
{
    [FieldOffset(0)] public ulong addr;
    [FieldOffset(8)] public ulong len;
    [FieldOffset(16)] public ulong key;
}

[Mirrors("fi_msg_rma"), StructLayout(LayoutKind.Explicit, Size = 64)]
internal unsafe struct FiRemoteAccess
{
    [FieldOffset(0)] public Libc.IoVector* msg_iov;
    [FieldOffset(8)] public void** desc;
    [FieldOffset(16)] public ulong iov_count;
    [FieldOffset(24)] public ulong addr;
    [FieldOffset(32)] public FiRemoteRange* rma_iov;
    [FieldOffset(40)] public ulong rma_iov_count;
    [FieldOffset(48)] public void* context;
}
