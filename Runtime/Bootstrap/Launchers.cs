using System.Globalization;

namespace Weft.Runtime;

/// <summary>Finds out from the environment what started this process, and joins its job.</summary>
internal static class Launchers
{
    private static int s_hasJoined;

    public static IBootstrap Join()
    {
        if (Volatile.Read(ref s_hasJoined) != 0) throw new InvalidOperationException("Mpi.Init has already joined this process to its job, and a launcher admits each rank once.");
        try
        {
            IBootstrap? launcher = TryJoin();
            if (launcher is null) return new LocalJob(1).Member(0);
            Volatile.Write(ref s_hasJoined, 1);
            return launcher;
        }
        catch (Exception error) when (error is IOException or System.ComponentModel.Win32Exception)
        {
            throw new MpiException($"cannot join the job: {error.Message}", error);
        }
    }

    private static PmiClient? TryJoin()
    {
        if (Take("PMI_FD") is { } descriptor) return PmiClient.OverDescriptor(Number("PMI_FD", descriptor), Number("PMI_RANK"), Number("PMI_SIZE"));
        if (Take("PMI_PORT") is { } port) return PmiClient.OverPort(port, Take("PMI_ID") ?? throw new IOException("PMI_PORT is set but PMI_ID is not"));
        return null;
    }

    // A process that this rank starts must not pass for the rank.
    private static string? Take(string name)
    {
        string? value = Environment.GetEnvironmentVariable(name);
        Environment.SetEnvironmentVariable(name, null);
        return string.IsNullOrEmpty(value) ? null : value;
    }

    private static int Number(string name) => Number(name, Environment.GetEnvironmentVariable(name));

    private static int Number(string name, string? text) =>
        int.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out int number) ? number : throw new IOException($"{name} is '{text}', which is not a number");
}
