using System.Security.Cryptography;
using System.Text.Json;

namespace Weft.Tests.Scenarios;

/// <summary>Ranks that only use their arguments, variables and standard streams.</summary>
internal static class Terminal
{
    public static bool Run(string[] arguments)
    {
        string rank = Environment.GetEnvironmentVariable("PMI_RANK") ?? "0";
        switch (arguments[0])
        {
            case "echo":
                Console.WriteLine(
                    JsonSerializer.Serialize<string?[]>([rank, Environment.CurrentDirectory, Environment.GetEnvironmentVariable("GIVEN"), .. arguments[1..]]));
                return true;
            case "digest":
                Console.WriteLine($"{rank} {Convert.ToHexString(SHA256.HashData(Console.OpenStandardInput()))}");
                return true;
            case "chatter":
                // In pieces, so that only the launcher can keep the lines whole.
                for (int piece = 0; piece < 2000; piece++) Console.Write(new string(rank[0], 100) + (piece % 100 == 99 ? "\n" : ""));
                Console.Error.Write($"unfinished {rank}");
                return true;
            case "exit":
                Environment.Exit(int.Parse(arguments[1]));
                return true;
            case "ssh":
                Listeners.RunAsCmdWould(arguments[^1]);
                return true;
            case "console":
                Console.WriteLine(Listeners.SharersOfConsole());
                return true;
            default:
                return false;
        }
    }
}
