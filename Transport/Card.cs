using System.Globalization;
using System.Text;

namespace Weft.Transport;

/// <summary>What a rank publishes about itself: named values, each owned by the code that wrote it.</summary>
internal sealed class Card
{
    private readonly Dictionary<string, string> _values = [];

    public string? this[string name]
    {
        get => _values.GetValueOrDefault(name);
        set => _values[name] = value ?? throw new ArgumentNullException(nameof(value));
    }

    public string Require(string name) => this[name] ?? throw new IOException($"its address card has no '{name}'");

    public int Number(string name) => int.Parse(Require(name), CultureInfo.InvariantCulture);

    public void SetNumber(string name, int value) => this[name] = value.ToString(CultureInfo.InvariantCulture);

    public static Card Decode(byte[] bytes)
    {
        var card = new Card();
        string[] fields = Encoding.UTF8.GetString(bytes).Split('\0');
        for (int i = 0; i + 1 < fields.Length; i += 2) card[fields[i]] = fields[i + 1];
        return card;
    }

    public byte[] Encode()
    {
        var text = new StringBuilder();
        foreach ((string name, string value) in _values) text.Append(name).Append('\0').Append(value).Append('\0');
        return Encoding.UTF8.GetBytes(text.ToString());
    }
}
