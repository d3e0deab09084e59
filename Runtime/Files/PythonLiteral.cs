using System.Globalization;

namespace Weft.Runtime.Files;

/// <summary>
/// Reads the few literals of Python that a .npy header has: a dictionary of strings, truth values and tuples of
/// numbers.
/// </summary>
internal ref struct PythonLiteral(ReadOnlySpan<char> text)
{
    private ReadOnlySpan<char> _rest = text;

    /// <exception cref="InvalidDataException">It is anything else.</exception>
    public Dictionary<string, object> ReadWhole()
    {
        Dictionary<string, object> entries = [];
        Expect('{');
        while (!TryTake('}'))
        {
            string key = ReadString();
            Expect(':');
            entries[key] = ReadValue();
            if (!TryTake(',') && Next() != '}') throw Malformed();
        }

        return _rest.IsWhiteSpace() ? entries : throw Malformed();
    }

    private object ReadValue() => Next() switch
    {
        '\'' or '"' => ReadString(),
        '(' => ReadNumbers(),
        '[' => throw new InvalidDataException("its elements are records with named fields, which cannot be loaded"),
        _ when TryTake("True") => true,
        _ when TryTake("False") => false,
        _ => throw Malformed(),
    };

    private string ReadString()
    {
        char quote = Next();
        int length = quote is '\'' or '"' ? _rest[1..].IndexOf(quote) : -1;
        if (length < 0) throw Malformed();
        string value = _rest.Slice(1, length).ToString();
        _rest = _rest[(length + 2)..];
        return value;
    }

    private long[] ReadNumbers()
    {
        List<long> numbers = [];
        Expect('(');
        while (!TryTake(')'))
        {
            int digits = Math.Max(_rest.IndexOfAnyExceptInRange('0', '9'), 0);
            if (!long.TryParse(_rest[..digits], NumberStyles.None, CultureInfo.InvariantCulture, out long number))
            {
                throw Malformed();
            }

            numbers.Add(number);
            _rest = _rest[digits..];
            // Python 2 marked a long number so.
            TryTake('L');
            if (!TryTake(',') && Next() != ')') throw Malformed();
        }

        return [.. numbers];
    }

    private char Next() => (_rest = _rest.TrimStart()) is [var first, ..] ? first : throw Malformed();

    private void Expect(char sign)
    {
        if (!TryTake(sign)) throw Malformed();
    }

    private bool TryTake(char sign) => Next() == sign && TryTake([sign]);

    private bool TryTake(scoped ReadOnlySpan<char> word)
    {
        if (!_rest.StartsWith(word)) return false;
        _rest = _rest[word.Length..];
        return true;
    }

    private readonly InvalidDataException Malformed() =>
        new($"its header is malformed, {_rest.Length} characters before its end");
}
