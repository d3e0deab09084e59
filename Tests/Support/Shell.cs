using System.Text.RegularExpressions;

namespace Weft.Tests;

/// <summary>An interactive bash on a pseudo-terminal of its own.</summary>
internal sealed class Shell : IDisposable
{
    private readonly Command _terminal;
    private int _read;

    public Shell()
    {
        Needs.Program("script", "bsdutils");
        _terminal = new Command(
            "TERM=dumb", "HISTFILE=/dev/null", "SHELL=/bin/sh", "env", "--default-signal", "script", "-qfc",
            "exec bash --norc --noediting -i", "/dev/null");
        Await("bash-");
    }

    public void Type(string keys) => _terminal.Process.StandardInput.Write(keys);

    /// <summary>Waits for the pattern in what no earlier call has passed, and returns its last group.</summary>
    public string Await(string pattern)
    {
        var regex = new Regex(pattern);
        SpinWait.SpinUntil(() => regex.IsMatch(_terminal.Output, _read), Threads.Patience);
        Match match = regex.Match(_terminal.Output, _read);
        Assert.That(match.Success, () => $"'{pattern}' never came, after:\n{_terminal.Output}");
        _read = match.Index + match.Length;
        return match.Groups[^1].Value;
    }

    /// <summary>Starts two ranks that run until the input ends, and returns their processes.</summary>
    public int[] StartStream(string launcher)
    {
        Type($"{launcher} '{Repository.Scenarios}' stream\n");
        return [.. Enumerable.Range(0, 2).Select(_ => int.Parse(Await(@"ready \d (\d+)\s")))];
    }

    public void Dispose() => _terminal.Dispose();
}
