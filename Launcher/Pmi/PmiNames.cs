namespace Weft.Launcher;

/// <summary>The ports that a job's ranks have published under names. Each method returns its PMI reply.</summary>
internal sealed class PmiNames
{
    private const string Success = "info=ok rc=0 msg=success";

    private readonly Dictionary<string, string> _ports = [];

    public string Publish(string service, string port) =>
        "cmd=publish_result " + (_ports.TryAdd(service, port) ? Success : "info=ok rc=1 msg=key_already_present");

    public string Unpublish(string service) =>
        "cmd=unpublish_result " + (_ports.Remove(service) ? Success : "info=ok rc=1 msg=service_not_found");

    public string LookUp(string service) => _ports.TryGetValue(service, out string? port)
        ? $"cmd=lookup_result port={port} {Success}"
        : "cmd=lookup_result rc=1 msg=service_not_found";
}
