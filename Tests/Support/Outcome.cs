namespace Weft.Tests;

/// <summary>How a <see cref="Command"/> ended, and what it printed.</summary>
internal sealed record Outcome(int ExitCode, string Output, string Errors)
{
    public string[] Lines => Output.Split(['\r', '\n'], StringSplitOptions.RemoveEmptyEntries);

    public string LastError => Errors.TrimEnd().Split('\n')[^1];

    public Outcome Succeeds()
    {
        Assert.That(ExitCode, Is.Zero, $"{Output}\n{Errors}");
        return this;
    }

    public Outcome Fails(string complaint)
    {
        Assert.That(ExitCode, Is.Not.Zero, $"{Output}\n{Errors}");
        Assert.That(Errors, Does.Match(complaint));
        return this;
    }
}
