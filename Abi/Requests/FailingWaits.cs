using Weft.Runtime.Messaging.Requests;
using Weft.Runtime.Messaging.Tracing;
using Weft.ThreadSafety;

namespace Weft.Abi;

/// <summary>What the death of a rank does to a wait or a test for several requests.</summary>
internal static class FailingWaits
{
    // The others may depend on what the program does about the failure, but most are simply about to end.
    private const int MillisecondsForTheRest = 1000;

    extension(RequestList list)
    {
        /// <summary>The first index; -1 if there is none.</summary>
        public int FindHindered()
        {
            if (Deaths.Count == 0) return -1;
            for (int index = 0; index < list.Length; index++)
            {
                if (list.ActiveAt(index) is { IsHindered: true }) return index;
            }

            return -1;
        }

        /// <summary>Whether one has failed for a death, or is hindered by one.</summary>
        public bool HasFailure() => list.FindHindered() >= 0 || list.Has(static request => request.HasLostPeer && request.HasEnded);

        /// <summary>Waits for the sends and receives. False when one has failed for a death, and some may not have ended.</summary>
        public bool TryAwaitAll()
        {
            int known = 0;
            for (int index = 0; index < list.Length; index++)
            {
                while (list.ActiveAt(index)?.Operation is { IsDone: false } pending)
                {
                    if (known == Deaths.Count)
                    {
                        Deaths.WaitUnlessBeyond(known, pending);
                        continue;
                    }

                    known = Deaths.Count;
                    list.WatchPolled(pending);
                    if (list.HasLoss()) list.AwaitTheRest();
                    if (list.HasFailure()) return false;
                }
            }

            return true;
        }

        private bool HasLoss() => list.Has(static request => request.HasLostPeer || request.IsHindered);

        // A collective fails some time after the death, and would wake nobody who sleeps on another request.
        private void WatchPolled(PendingOperation pending)
        {
            var spinner = new Spinner(CallerThread.Current);
            TracedSpan polling = default;
            while (!pending.IsDone && !list.HasLoss() && list.Has(static request => request.Operation is null && !request.HasEnded))
            {
                RequestList.PollAndPause(ref spinner, ref polling);
            }
        }

        private void AwaitTheRest()
        {
            var spinner = new Spinner(CallerThread.Current);
            long end = Environment.TickCount64 + MillisecondsForTheRest;
            TracedSpan polling = default;
            do RequestList.PollAndPause(ref spinner, ref polling);
            while (Environment.TickCount64 < end && list.Has(static request => !request.HasEnded && !request.IsHindered));
        }

        private bool Has(Predicate<MpiRequest> isWanted)
        {
            for (int index = 0; index < list.Length; index++)
            {
                if (list.ActiveAt(index) is { } request && isWanted(request)) return true;
            }

            return false;
        }
    }
}
