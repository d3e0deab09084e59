using System.Text.RegularExpressions;

namespace Weft.Tests;

/// <summary>A fenced block of a page.</summary>
/// <param name="Line">The number of the line that opens it.</param>
/// <param name="Language">The word after the fence.</param>
/// <param name="Text">What stands between the fences.</param>
/// <param name="Lead">What stands between the block before it and this one.</param>
internal sealed record FencedBlock(int Line, string Language, string Text, string Lead)
{
    /// <summary>The text of the hidden comment just before the block, or nothing.</summary>
    public string Comment => Regex.Match(Lead, @"<!--((?:(?!-->).)*)-->\s*\z", RegexOptions.Singleline).Groups[1].Value.Trim();

    public bool FollowsAnotherBlock => string.IsNullOrWhiteSpace(Regex.Replace(Lead, "<!--.*?-->", "", RegexOptions.Singleline));
}

/// <summary>The README or a page under docs, with the parts of it that can be checked.</summary>
internal sealed class ManualPage
{
    private static readonly Regex Fence = new(@"^ *```(\w*)\n(.*?)^ *```$", RegexOptions.Multiline | RegexOptions.Singleline);
    private readonly string _text;

    public ManualPage(string name) => (Name, _text) = (name, File.ReadAllText(Repository.At(name)).ReplaceLineEndings("\n"));

    public static IEnumerable<string> Names =>
        Directory.GetFiles(Repository.At("docs"), "*.md").Select(path => $"docs/{Path.GetFileName(path)}").Order().Prepend("README.md");

    public static IEnumerable<ManualPage> All => Names.Select(name => new ManualPage(name));

    /// <summary>The path from the repository's root.</summary>
    public string Name { get; }

    public IEnumerable<FencedBlock> Blocks
    {
        get
        {
            int previousEnd = 0;
            foreach (Match fence in Fence.Matches(_text))
            {
                int line = _text.AsSpan(0, fence.Index).Count('\n') + 1;
                yield return new FencedBlock(line, fence.Groups[1].Value, fence.Groups[2].Value, _text[previousEnd..fence.Index]);
                previousEnd = fence.Index + fence.Length;
            }
        }
    }

    /// <summary>The targets of the links and pictures that do not lead to the web.</summary>
    public IEnumerable<string> RelativeLinks =>
        Regex.Matches(Regex.Replace(Prose, "`[^`\n]*`", ""), @"\]\((?!\w+:)([^)\s]+)\)").Select(link => link.Groups[1].Value);

    /// <summary>The headings, named as GitHub names them in a link.</summary>
    public IEnumerable<string> Anchors =>
        from heading in Regex.Matches(Prose, "^#+ (.*)$", RegexOptions.Multiline)
        select Regex.Replace(heading.Groups[1].Value.ToLowerInvariant(), @"[^\w\- ]", "").Replace(' ', '-');

    private string Prose => Fence.Replace(_text, "");
}
