using System.Globalization;

namespace Weft.Launch;

/// <summary>An environment variable and its valid values. The launcher checks its flags against the same list.</summary>
/// <param name="Variable">The variable's name.</param>
/// <param name="Choices">The names, in the order of their enum; empty for a number.</param>
/// <param name="Default">An index into the choices, or the number.</param>
/// <param name="Maximum">The largest number.</param>
internal sealed record Setting(string Variable, string[] Choices, int Default, int Maximum = 0)
{
    public const string ProviderVariable = "WEFT_OFI_PROVIDER", InterfaceVariable = "WEFT_IFACE";

    public static readonly Setting Transport = new("WEFT_TRANSPORT", ["auto", "shm", "tcp", "ofi"], 0);
    public static readonly Setting ThreadModel = new(
        "WEFT_THREAD_MODEL", ["global", "per-vni", "offload", "hmcs-usc", "csync", "lockq"], 5);
    public static readonly Setting Lock = new("WEFT_LOCK", ["auto", "mcs", "b-mcs", "b-tas", "b-ttas", "mutex"], 0);
    public static readonly Setting Log = new("WEFT_LOG", ["trace", "debug", "information", "warning", "error", "critical", "none"], 3);
    public static readonly Setting Vnis = new("WEFT_VNIS", [], 1, 64);
    public static readonly Setting LinkTimeout = new("WEFT_LINK_TIMEOUT", [], 30, 86_400);

    /// <summary>Every second choice means yes.</summary>
    public static readonly Setting Check = new("WEFT_CHECK", ["0", "1", "false", "true", "no", "yes", "off", "on"], 0);

    public static Setting[] All => [Transport, ThreadModel, Lock, Vnis, Log, LinkTimeout, Check];

    public string ValidValues => Choices.Length > 0 ? string.Join(", ", Choices) : $"1 to {Maximum}";

    public string DefaultText => Choices.Length > 0 ? Choices[Default] : Default.ToString(CultureInfo.InvariantCulture);

    /// <summary>Null for a variable that is unset or empty.</summary>
    public static string? TextOf(string variable) =>
        Environment.GetEnvironmentVariable(variable) is { Length: > 0 } text ? text : null;

    public bool TryParse(string? text, out int value)
    {
        value = Default;
        if (string.IsNullOrWhiteSpace(text)) return true;
        if (Choices.Length == 0) return int.TryParse(text, CultureInfo.InvariantCulture, out value) && value >= 1 && value <= Maximum;
        for (value = 0; value < Choices.Length; value++)
        {
            if (Choices[value].Equals(text.Trim(), StringComparison.OrdinalIgnoreCase)) return true;
        }

        return false;
    }

    public string Refusal(string name, string? text) => $"{name} is '{text}'; valid values are {ValidValues}";
}
