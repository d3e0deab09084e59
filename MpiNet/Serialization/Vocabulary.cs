using System.Diagnostics.CodeAnalysis;
using System.Xml;

namespace MPI;

/// <summary>The names that every message repeats, which then travel as one byte each. The order is part of the format.</summary>
internal sealed class Vocabulary : IXmlDictionary
{
    public static readonly Vocabulary Instance = new();

    private readonly XmlDictionary _words = new();

    private Vocabulary()
    {
        const string Serialization = "http://schemas.microsoft.com/2003/10/Serialization/", Schema = "http://www.w3.org/2001/XMLSchema";
        foreach (string word in (string[])["", Serialization, Serialization + "Arrays", Schema, Schema + "-instance", "Id", "Ref", "Size", "nil", "type"]) _words.Add(word);
    }

    public bool TryLookup(int key, [NotNullWhen(true)] out XmlDictionaryString? result) => _words.TryLookup(key, out result);

    public bool TryLookup(string value, [NotNullWhen(true)] out XmlDictionaryString? result) => _words.TryLookup(value, out result);

    public bool TryLookup(XmlDictionaryString value, [NotNullWhen(true)] out XmlDictionaryString? result) => _words.TryLookup(value.Value, out result);
}
