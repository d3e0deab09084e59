using System.CommandLine;

/// <summary>A sample's command line. Add the options, parse, and then call each for its value.</summary>
internal sealed class Options(string description)
{
    private readonly RootCommand _command = new(description);
    private ParseResult _parsed = null!;

    public Func<int> Number(string name, int usual, string help, int most = int.MaxValue, int least = 1)
    {
        var option = new Option<int>(name) { Description = help, DefaultValueFactory = _ => usual };
        option.Validators.Add(result =>
        {
            if (result.Tokens is not [var token] || !int.TryParse(token.Value, out int value)) return;
            if (value < least || value > most) result.AddError($"{name} is {value}; valid values are {least} to {most}");
        });
        return Add(option);
    }

    public Func<string?> Text(string name, string help) => Add(new Option<string?>(name) { Description = help });

    public Func<T> Choice<T>(string name, T usual, string help)
        where T : struct, Enum => Add(new Option<T>(name) { Description = help, DefaultValueFactory = _ => usual });

    /// <summary>Ends the process after the help or an error.</summary>
    public void Parse(string[] arguments)
    {
        _command.SetAction(parsed => _parsed = parsed);
        int exitCode = _command.Parse(arguments).Invoke();
        if (_parsed is null) Environment.Exit(exitCode);
    }

    private Func<T> Add<T>(Option<T> option)
    {
        _command.Options.Add(option);
        return () => _parsed.GetValue(option)!;
    }
}
