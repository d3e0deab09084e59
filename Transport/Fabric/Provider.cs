using System.Runtime.InteropServices;

namespace Weft.Transport.Fabric;

/// <summary>The provider and device that a rank uses, and the rules that they set.</summary>
internal sealed unsafe class Provider : IDisposable
{
    public Provider(FiInfo* info, bool isStrict)
    {
        Info = Libfabric.fi_dupinfo(info);
        int mode = info->domain_attr->mr_mode;
        if (mode == Fi.MR_BASIC) mode = Fi.MR_VIRT_ADDR | Fi.MR_ALLOCATED | Fi.MR_PROV_KEY;
        Name = NameOf(info);
        Rules = isStrict ? mode | Fi.MR_LOCAL | Fi.MR_ENDPOINT : mode;
        OwnRules = mode;
    }

    public FiInfo* Info { get; }

    public string Name { get; }

    public bool IsSharedMemory => Name == "shm";

    /// <summary>Whether the ranks of this host are spread over several cards.</summary>
    public bool IsOneOfSeveral { get; init; }

    /// <summary>The registration bits that Weft obeys, and those of them that the provider itself asked for.</summary>
    public int Rules { get; }

    /// <inheritdoc cref="Rules"/>
    public int OwnRules { get; }

    public long LongestMessage => (long)Math.Min(Info->ep_attr->max_msg_size, 1 << 30);

    public static string NameOf(FiInfo* info) => Marshal.PtrToStringUTF8(info->fabric_attr->prov_name) ?? "";

    public static string CardOf(FiInfo* info) => Marshal.PtrToStringUTF8(info->domain_attr->name) ?? "";

    public void Dispose() => Libfabric.fi_freeinfo(Info);
}
