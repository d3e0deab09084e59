using Weft.Transport;

namespace Weft.Launch;

/// <summary>How a Weft rank reaches weftrun without a descriptor.</summary>
/// <param name="Address">HOST:PORT, or the name of a local socket after <see cref="LocalPrefix"/>.</param>
/// <param name="Secret">What it gives as its id there.</param>
internal sealed record PmiTicket(string Address, string Secret)
{
    public const string Variable = "WEFT_PMI", LocalPrefix = "@";

    /// <summary>Holds the <see cref="IdentityOf"/> the PMI_FD that weftrun gave.</summary>
    public const string DescriptorVariable = "WEFT_PMI_SOCKET";

    /// <summary>The answer to a process that comes while another is the rank.</summary>
    public const string TakenReply = "cmd=initack rc=-1 msg=taken";

    public string Text => Address + " " + Secret;

    public static PmiTicket? Parse(string? text) => text?.Split(' ') is [var address, var secret] ? new PmiTicket(address, secret) : null;

    /// <summary>The same in every process that holds the socket, and for no other. Empty where Linux does not say.</summary>
    public static string IdentityOf(int descriptor) => Libc.ReadLink($"/proc/self/fd/{descriptor}") ?? "";
}
