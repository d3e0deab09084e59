using Microsoft.Extensions.Logging;
using Weft.Launch;
using Weft.Runtime.Words;
using Weft.ThreadSafety;

namespace Weft.Runtime.Bootstrap;

/// <summary>What a rank runs with: each option, else its variable, else the default.</summary>
internal sealed record Settings
{
    public Settings(MpiOptions? options)
    {
        ThreadModel = (ThreadModel)Choose(
            (int?)options?.ThreadModel, Setting.ThreadModel, typeof(ThreadModel), nameof(options.ThreadModel));
        Transport = (TransportKind)Choose((int?)options?.Transport, Setting.Transport, typeof(TransportKind), nameof(options.Transport));
        Vnis = options?.Vnis ?? Read(Setting.Vnis);
        if (Vnis < 1 || Vnis > Setting.Vnis.Maximum)
        {
            throw new ArgumentOutOfRangeException(nameof(options), Setting.Vnis.Refusal("MpiOptions.Vnis", $"{Vnis}"));
        }

        Check = options?.Check ?? Read(Setting.Check) % 2 == 1;
        WaitsForAll = options?.WaitsForAll ?? false;
        (LoggerFactory, Serializer) = (options?.LoggerFactory, options?.Serializer);
    }

    public ThreadModel ThreadModel { get; init; }

    public TransportKind Transport { get; init; }

    public int Vnis { get; init; }

    public bool Check { get; init; }

    public bool WaitsForAll { get; init; }

    public LockAlgorithm Lock { get; init; } = (LockAlgorithm)Read(Setting.Lock);

    public LogLevel LogLevel { get; init; } = (LogLevel)Read(Setting.Log);

    public TimeSpan LinkTimeout { get; init; } = TimeSpan.FromSeconds(Read(Setting.LinkTimeout));

    public string? Interface { get; init; } = Setting.TextOf(Setting.InterfaceVariable);

    public string? Provider { get; init; } = Setting.TextOf(Setting.ProviderVariable);

    public bool HasStrictRegistration { get; init; } = Setting.TextOf("WEFT_OFI_STRICT") == "1";

    public ILoggerFactory? LoggerFactory { get; init; }

    public IObjectSerializer? Serializer { get; init; }

    public ILogger CreateLogger() => LoggerFactory?.CreateLogger("Weft") ?? new StandardErrorLogger(LogLevel);

    private static int Read(Setting setting) =>
        setting.TryParse(Setting.TextOf(setting.Variable), out int value)
            ? value
            : throw new MpiException(setting.Refusal(setting.Variable, Setting.TextOf(setting.Variable)));

    private static int Choose(int? options, Setting setting, Type type, string property)
    {
        if (options is not { } value) return Read(setting);
        if ((uint)value < setting.Choices.Length) return value;
        string valid = string.Join(", ", Enum.GetNames(type));
        throw new ArgumentOutOfRangeException(nameof(options), $"MpiOptions.{property} is {value}; valid values are {valid}");
    }
}
