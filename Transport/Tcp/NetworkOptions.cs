namespace Weft.Transport.Tcp;

/// <summary>How the network is set up.</summary>
/// <param name="Interface">The name or subnet of the only interface to use between hosts, or null for any.</param>
/// <param name="LinkTimeout">How long a host may be silent before it counts as cut off.</param>
/// <param name="OnFatalError">Told of a lack that no peer is to blame for.</param>
internal sealed record NetworkOptions(string? Interface, TimeSpan LinkTimeout, Action<string> OnFatalError);
