using System.Diagnostics.CodeAnalysis;
using System.Reflection;
using Weft.ThreadSafety;

namespace Weft.Runtime.Bootstrap.Reports;

/// <summary>Follows who waits for whom, from an operation through suspended methods and tasks to a blocked thread.</summary>
/// <remarks>
/// An <c>await</c> records nothing for this, so it reads the private fields of .NET's tasks, as a debugger does.
/// Where one has been renamed or trimmed, the chain just ends.
/// </remarks>
internal static class AwaitChain
{
    private const int MostLinks = 200;

    // Of a task, and of the objects that wrap its continuations.
    private static readonly string[] LinkFields = ["m_continuationObject", "m_action", "m_task", "_continuation"];

    /// <summary>The nearest come first.</summary>
    public static IEnumerable<object> From(object? waiter)
    {
        var ahead = new Queue<object?>([waiter]);
        for (int links = 0; links < MostLinks && ahead.TryDequeue(out object? link); links++)
        {
            if (link is null) continue;
            yield return link;
            foreach (object? next in SuccessorsOf(link)) ahead.Enqueue(next);
        }
    }

    /// <summary>A thread that waits for a task leaves an event as its continuation.</summary>
    public static bool IsBlockedThread(object link) => link is ManualResetEventSlim;

    [UnconditionalSuppressMessage("Trimming", "IL2075", Justification = "A field that is missing only shortens a report.")]
    public static object? FieldOf(object owner, string name)
    {
        const BindingFlags Own = BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic | BindingFlags.DeclaredOnly;
        for (Type? type = owner.GetType(); type is not null; type = type.BaseType)
        {
            if (type.GetField(name, Own) is { } field) return field.GetValue(owner);
        }

        return null;
    }

    private static object?[] SuccessorsOf(object link) => link switch
    {
        IRelay relay => [relay.Successor],
        Delegate action => [action.Target],
        List<object?> several => [.. several],
        Task => [FieldOf(link, LinkFields[0])],
        _ when link.GetType().Assembly == typeof(Task).Assembly => [.. LinkFields.Select(name => FieldOf(link, name)).OfType<object>()],
        _ => [],
    };
}
