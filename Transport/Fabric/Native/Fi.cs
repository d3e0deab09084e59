namespace Weft.Transport.Fabric;

/// <summary>libfabric's constants, under their C names less the prefix. A test checks each against the installed headers.</summary>
/// <remarks>All of them mean the same in 1.17 and in 2.x.</remarks>
internal static class Fi
{
    public const ulong MSG = 1UL << 1, RMA = 1UL << 2, ATOMIC = 1UL << 4;
    public const ulong READ = 1UL << 8, WRITE = 1UL << 9, RECV = 1UL << 10, SEND = 1UL << 11;
    public const ulong REMOTE_READ = 1UL << 12, REMOTE_WRITE = 1UL << 13, COMPLETION = 1UL << 24, DELIVERY_COMPLETE = 1UL << 28;
    public const ulong CONTEXT = 1UL << 59, CONTEXT2 = 1UL << 52, ORDER_SAS = 1UL << 8, ADDR_UNSPEC = ulong.MaxValue;
    public const int MR_BASIC = 1, MR_LOCAL = 4, MR_VIRT_ADDR = 0x10, MR_ALLOCATED = 0x20, MR_PROV_KEY = 0x40, MR_ENDPOINT = 0x200;
    public const int EP_RDM = 3, THREAD_DOMAIN = 3, PROGRESS_MANUAL = 2, RM_ENABLED = 2, AV_TABLE = 2;
    public const int CQ_FORMAT_MSG = 2, ENABLE = 6, SOCKADDR_IN = 2, SOCKADDR_IN6 = 3;
    public const int EAGAIN = 11, EACCES = 13, EBUSY = 16, ENOSYS = 38, EKEYREJECTED = 129, EAVAIL = 259, ENOKEY = 266;
    public const int ECONNABORTED = 103, ECONNRESET = 104, ENOTCONN = 107, ESHUTDOWN = 108, ETIMEDOUT = 110, ECONNREFUSED = 111;
    public const int ENETUNREACH = 101, EHOSTDOWN = 112, EHOSTUNREACH = 113;
    public const int ENOMEM = 12, EINVAL = 22, EMFILE = 24, ENOSPC = 28, EMSGSIZE = 90;
    public const int INT8 = 0, UINT8 = 1, INT16 = 2, UINT16 = 3, INT32 = 4, UINT32 = 5, INT64 = 6, UINT64 = 7;
    public const int MIN = 0, MAX = 1, SUM = 2, PROD = 3, BOR = 6, BAND = 7, BXOR = 9, ATOMIC_READ = 10, ATOMIC_WRITE = 11, CSWAP = 12;
}
