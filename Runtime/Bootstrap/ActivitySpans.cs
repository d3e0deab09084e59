using System.Diagnostics;
using System.Globalization;
using System.Runtime.CompilerServices;
using System.Text;
using Weft.Launch;
using Weft.Runtime.Messaging.Tracing;

namespace Weft.Runtime.Bootstrap;

/// <summary>Puts the spans of the program's own <see cref="ActivitySource"/>s on the timeline.</summary>
internal sealed class ActivitySpans(Timeline timeline)
{
    private const string Property = "Weft.Timeline";
    private const int MostItems = 32;

    /// <summary>For the rest of the process's life.</summary>
    public void Listen() => ActivitySource.AddActivityListener(new ActivityListener
    {
        ShouldListenTo = IsTheProgramsOwn,
        Sample = static (ref _) => ActivitySamplingResult.AllData,
        SampleUsingParentId = static (ref _) => ActivitySamplingResult.AllData,
        ActivityStarted = OnStarted,
        ActivityStopped = OnStopped,
    });

    // The framework's own spans, such as one for each connection, would crowd out the program's.
    private static bool IsTheProgramsOwn(ActivitySource source) =>
        !source.Name.StartsWith("System.", StringComparison.Ordinal) && !source.Name.StartsWith("Experimental.", StringComparison.Ordinal);

    private static string DetailsOf(Activity activity)
    {
        StringBuilder? details = null;
        foreach ((string key, object? value) in activity.EnumerateTagObjects())
        {
            details ??= new StringBuilder();
            details.Append(CultureInfo.InvariantCulture, $"{key}{TraceEvent.DetailEnd}{TextOf(value)}{TraceEvent.DetailEnd}");
        }

        return details?.ToString() ?? "";
    }

    private static string? TextOf(object? value)
    {
        try
        {
            if (value is Array items) return string.Join(", ", items.Cast<object?>().Take(MostItems).Select(PlainTextOf));
            return PlainTextOf(value);
        }
        catch (Exception)
        {
            // It would come out of the program's Dispose, and only in a traced job.
            return value!.GetType().Name;
        }
    }

    private static string? PlainTextOf(object? value) => Convert.ToString(value, CultureInfo.InvariantCulture);

    private void OnStarted(Activity activity) =>
        activity.SetCustomProperty(Property, new StrongBox<TracedSpan>(timeline.Work(activity.DisplayName)));

    private void OnStopped(Activity activity)
    {
        if (activity.GetCustomProperty(Property) is not StrongBox<TracedSpan> span) return;
        timeline.Rename(ref span.Value, activity.DisplayName, DetailsOf(activity));
        span.Value.Dispose();
    }
}
