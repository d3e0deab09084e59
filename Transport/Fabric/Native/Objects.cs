using System.Runtime.InteropServices;

// libfabric's objects and their tables of calls, which C reaches through inline functions. Each object begins with a Fid.

namespace Weft.Transport.Fabric;

[Mirrors("fid"), StructLayout(LayoutKind.Explicit)]
internal unsafe struct Fid
{
    [FieldOffset(16)] public FidCalls* ops;
}

[Mirrors("fi_ops"), StructLayout(LayoutKind.Explicit)]
internal unsafe struct FidCalls
{
    [FieldOffset(8)] public delegate* unmanaged<void*, int> close;
    [FieldOffset(16)] public delegate* unmanaged<void*, void*, ulong, int> bind;
    [FieldOffset(24)] public delegate* unmanaged<void*, int, void*, int> control;
}

[Mirrors("fid_fabric"), StructLayout(LayoutKind.Explicit)]
internal unsafe struct FiFabric
{
    [FieldOffset(24)] public FiFabricCalls* ops;
}

[Mirrors("fi_ops_fabric"), StructLayout(LayoutKind.Explicit)]
internal unsafe struct FiFabricCalls
{
    [FieldOffset(8)] public delegate* unmanaged<FiFabric*, FiInfo*, FiDomain**, void*, int> domain;
}

[Mirrors("fid_domain"), StructLayout(LayoutKind.Explicit)]
internal unsafe struct FiDomain
{
    [FieldOffset(24)] public FiDomainCalls* ops;
    [FieldOffset(32)] public FiRegistrationCalls* mr;
}

[Mirrors("fi_ops_domain"), StructLayout(LayoutKind.Explicit)]
internal unsafe struct FiDomainCalls
{
    [FieldOffset(8)] public delegate* unmanaged<FiDomain*, FiAddressVectorAttributes*, FiAddressVector**, void*, int> av_open;
    [FieldOffset(16)] public delegate* unmanaged<FiDomain*, FiQueueAttributes*, FiQueue**, void*, int> cq_open;
    [FieldOffset(24)] public delegate* unmanaged<FiDomain*, FiInfo*, FiEndpoint**, void*, int> endpoint;
}

[Mirrors("fi_ops_mr"), StructLayout(LayoutKind.Explicit)]
internal unsafe struct FiRegistrationCalls
{
    [FieldOffset(8)] public delegate* unmanaged<FiDomain*, void*, long, ulong, ulong, ulong, ulong, FiRegion**, void*, int> reg;
}

[Mirrors("fid_mr"), StructLayout(LayoutKind.Explicit)]
internal unsafe struct FiRegion
{
    [FieldOffset(24)] public void* mem_desc;
    [FieldOffset(32)] public ulong key;
}

[Mirrors("fid_av"), StructLayout(LayoutKind.Explicit)]
internal unsafe struct FiAddressVector
{
    [FieldOffset(24)] public FiAddressVectorCalls* ops;
}

[Mirrors("fi_ops_av"), StructLayout(LayoutKind.Explicit)]
internal unsafe struct FiAddressVectorCalls
{
    [FieldOffset(8)] public delegate* unmanaged<FiAddressVector*, void*, long, ulong*, ulong, void*, int> insert;
}

[Mirrors("fid_cq"), StructLayout(LayoutKind.Explicit)]
internal unsafe struct FiQueue
{
    [FieldOffset(24)] public FiQueueCalls* ops;
}

[Mirrors("fi_ops_cq"), StructLayout(LayoutKind.Explicit)]
internal unsafe struct FiQueueCalls
{
    [FieldOffset(8)] public delegate* unmanaged<FiQueue*, FiCompletion*, long, long> read;
    [FieldOffset(24)] public delegate* unmanaged<FiQueue*, FiFailure*, ulong, long> readerr;
}

[Mirrors("fid_ep"), StructLayout(LayoutKind.Explicit)]
internal unsafe struct FiEndpoint
{
    [FieldOffset(32)] public FiConnectionCalls* cm;
    [FieldOffset(40)] public FiMessageCalls* msg;
    [FieldOffset(48)] public FiRemoteCalls* rma;
    [FieldOffset(64)] public FiAtomicCalls* atomic;
}

[Mirrors("fi_ops_cm"), StructLayout(LayoutKind.Explicit)]
internal unsafe struct FiConnectionCalls
{
    [FieldOffset(8)] public delegate* unmanaged<FiEndpoint*, void*, long, int> setname;
    [FieldOffset(16)] public delegate* unmanaged<FiEndpoint*, void*, long*, int> getname;
}

[Mirrors("fi_ops_msg"), StructLayout(LayoutKind.Explicit)]
internal unsafe struct FiMessageCalls
{
    [FieldOffset(8)] public delegate* unmanaged<FiEndpoint*, void*, long, void*, ulong, void*, long> recv;
    [FieldOffset(32)] public delegate* unmanaged<FiEndpoint*, void*, long, void*, ulong, void*, long> send;
    [FieldOffset(56)] public delegate* unmanaged<FiEndpoint*, void*, long, ulong, long> inject;
}

[Mirrors("fi_ops_rma"), StructLayout(LayoutKind.Explicit)]
internal unsafe struct FiRemoteCalls
{
    [FieldOffset(24)] public delegate* unmanaged<FiEndpoint*, FiRemoteAccess*, ulong, long> readmsg;
    [FieldOffset(48)] public delegate* unmanaged<FiEndpoint*, FiRemoteAccess*, ulong, long> writemsg;
}

[Mirrors("fi_ops_atomic"), StructLayout(LayoutKind.Explicit)]
internal unsafe struct FiAtomicCalls
{
    [FieldOffset(40)] public delegate* unmanaged<FiEndpoint*, void*, long, void*, void*, void*, ulong, ulong, ulong, int, int, void*, long> readwrite;
    [FieldOffset(64)] public delegate* unmanaged<FiEndpoint*, void*, long, void*, void*, void*, void*, void*, ulong, ulong, ulong, int, int, void*, long> compwrite;
    [FieldOffset(96)] public delegate* unmanaged<FiEndpoint*, int, int, long*, int> readwritevalid;
    [FieldOffset(104)] public delegate* unmanaged<FiEndpoint*, int, int, long*, int> compwritevalid;
}
