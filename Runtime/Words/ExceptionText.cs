using System.Diagnostics;
using System.Reflection;

namespace Weft.Runtime.Words;

/// <summary>Describes an exception to the program's author: its cause and their line first, and then their own frames.</summary>
internal static class ExceptionText
{
    private const int MostAggregated = 16;

    // Frames of these namespaces only pass an exception on.
    private static readonly string[] Plumbing =
    [
        "System.Runtime.", "System.Threading.", "Weft.Runtime.", "Weft.ThreadSafety.", "Weft.Transport.",
    ];

    /// <summary>Such as "System.FormatException: the input is bad (Program.cs:12)", followed by frames and inner exceptions.</summary>
    public static string Of(Exception error)
    {
        string[] lines = Lines(error);
        if (LineOf(error) is { Length: > 0 } line) lines[0] += $" ({line})";
        return string.Join(Environment.NewLine, lines);
    }

    /// <summary>The same without the line in parentheses.</summary>
    public static string[] Lines(Exception error) => [.. Describe(error, "").SelectMany(text => text.ReplaceLineEndings("\n").Split('\n'))];

    /// <summary>The program's line that the exception came from. Empty if that is not known.</summary>
    public static string LineOf(Exception error)
    {
        string own = UserCode.LineIn(new StackTrace(error, fNeedFileInfo: true));
        string inner = error.InnerException is { } cause ? LineOf(cause) : "";
        bool prefersInner = IsWrapper(error) || error is MpiException || own == "";
        return prefersInner && inner != "" ? inner : own;
    }

    /// <summary>The program's frames, and each call that it made into Weft or .NET.</summary>
    public static IEnumerable<string> Frames(Exception error)
    {
        StackFrame[] frames = new StackTrace(error, fNeedFileInfo: true).GetFrames();
        for (int i = 0; i < frames.Length; i++)
        {
            bool isCalledByProgram = i + 1 < frames.Length && UserCode.Owns(frames[i + 1]);
            if (UserCode.Owns(frames[i])) yield return TextOf(frames[i]);
            else if (isCalledByProgram && !IsPlumbing(frames[i])) yield return WithoutFile(TextOf(frames[i]));
        }
    }

    /// <summary>Whether <see cref="Lines"/> leaves out something that .NET's own text has, and that the author may need.</summary>
    public static bool OmitsSomething(Exception error)
    {
        List<Exception> all = [.. WithCauses(error)];
        bool hasNoLead = !all.Exists(one => one is MpiException || Frames(one).Any());
        return hasNoLead || all.Exists(HasTextOfItsOwn);
    }

    private static IEnumerable<Exception> WithCauses(Exception error)
    {
        var rest = new Stack<Exception>([error]);
        while (rest.TryPop(out Exception? next))
        {
            yield return next;
            if (next is AggregateException several) foreach (Exception one in several.InnerExceptions) rest.Push(one);
            else if (next.InnerException is { } cause) rest.Push(cause);
        }
    }

    private static bool HasTextOfItsOwn(Exception error) =>
        DiagnosticMethodInfo.Create(new Func<string>(error.ToString))?.DeclaringAssemblyName is { } assembly
        && !assembly.StartsWith("System.", StringComparison.Ordinal)
        && !assembly.StartsWith("Weft,", StringComparison.Ordinal);

    private static IEnumerable<string> Describe(Exception error, string lead)
    {
        if (!IsWrapper(error))
        {
            IEnumerable<string> causes = error.InnerException is { } inner ? Describe(inner, "Caused by ") : [];
            return [$"{lead}{error.GetType().FullName}: {error.Message}", .. Frames(error), .. causes];
        }

        List<Exception> all = error is AggregateException several ? [.. several.InnerExceptions] : [error.InnerException!];
        // A parallel loop throws the same on each of its threads.
        List<string> wrapped = [.. all.Select(one => string.Join('\n', Describe(one, ""))).Distinct()];
        List<string> lines = [.. wrapped.Take(MostAggregated).Select((text, index) => (index == 0 ? lead : "Also thrown: ") + text)];
        int untold = all.Count - Math.Min(wrapped.Count, MostAggregated);
        if (untold > 0) lines.Add(untold == 1 ? "One more was thrown too." : $"Another {untold} were thrown too.");
        return [.. lines, $"Passed on as {error.GetType().FullName}: {OwnMessage(error)}", .. Frames(error)];
    }

    // That of an aggregate goes on to repeat those of its inner exceptions.
    private static string OwnMessage(Exception wrapper) =>
        wrapper.Message.IndexOf($" ({wrapper.InnerException!.Message})", StringComparison.Ordinal) is >= 0 and int end
            ? wrapper.Message[..end]
            : wrapper.Message;

    private static bool IsWrapper(Exception error) =>
        error is AggregateException or TargetInvocationException or TypeInitializationException && error.InnerException is not null;

    private static bool IsPlumbing(StackFrame frame) =>
        DiagnosticMethodInfo.Create(frame)?.DeclaringTypeName is not { } type
            || Array.Exists(Plumbing, name => type.StartsWith(name, StringComparison.Ordinal));

    // .NET may add a line that says where the exception was thrown again.
    private static string TextOf(StackFrame frame) => new StackTrace(frame).ToString().Split('\n')[0].TrimEnd();

    private static string WithoutFile(string frame) =>
        frame.IndexOf(") in ", StringComparison.Ordinal) is >= 0 and int end ? frame[..(end + 1)] : frame;
}
