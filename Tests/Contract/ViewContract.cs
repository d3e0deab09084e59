namespace Weft.Tests.Contract;

[TestFixtureSource(typeof(Setup), nameof(Setup.TransportsAndModels))]
public sealed class ViewContract(Setup setup)
{
    private const long Untouched = -1;

    // Inline with an offer, eager, and beyond every link's frames.
    private static readonly int[] Counts = [6, 1002, 30_000];

    private enum Form
    {
        Row,
        Column,
        Box,
        Listed,
    }

    [Test]
    public void AnyViewLandsInAnyOtherAndNowhereElse([Values] CommunicatorHints hints) => setup.RunAsync(2, async world =>
    {
        using Communicator comm = world.Duplicate(hints);
        int turn = 0;
        Form[] forms = Enum.GetValues<Form>();
        var cases = from count in Counts from sent in forms from received in forms select (count, sent, received);
        foreach ((int count, Form from, Form to) in cases)
        {
            var cut = new Cut(world.Rank == 0 ? from : to, count, world.Rank == 0 ? 0 : null);
            switch (world.Rank, turn++ % 3)
            {
                case (0, 0): comm.Send(cut.View, 1); break;
                case (0, 1): comm.StartSendSynchronous(cut.View, 1).Wait(); break;
                case (0, _): await comm.SendAsync(cut.View, 1); break;
                case (_, 0): comm.StartReceive(cut.View, 0).Wait(); break;
                case (_, 1): await comm.ReceiveAsync(cut.View, 0); break;
                default: comm.ProbeMessage(0).Receive(cut.View); break;
            }

            cut.AssertHolds(Numbers(0, count), $"{count} from a {from} to a {to}");
        }
    });

    [Test]
    public void AViewIsFilledOnlyAsFarAsTheMessageGoesAndNoFurtherThanItself() => setup.Run(2, world =>
    {
        foreach (int count in Counts)
        {
            (Cut longer, Cut shorter) = (new Cut(Form.Column, count + 6, null), new Cut(Form.Listed, count - 1, null));
            Request[] sends = [.. Enumerable.Range(0, 2).Select(_ => world.StartSend(new Cut(Form.Box, count, 0).View, 0))];
            for (int rank = 0; world.Rank == 0 && rank < 2; rank++)
            {
                Assert.That(world.Receive(longer.View, rank).Count<long>(), Is.EqualTo(count));
                Assert.That(() => world.Receive(shorter.View, rank), Throws.TypeOf<MessageTruncatedException>());
                longer.AssertHolds([.. Numbers(0, count), .. Enumerable.Repeat(Untouched, 6)], "longer");
                shorter.AssertHolds(Numbers(0, count - 1), "shorter");
            }

            Request.WaitAll(sends);
        }
    });

    [Test]
    public void RootedCollectivesTakeAViewOrASpanOnEachRank() => setup.RunAsync(5, async world =>
    {
        foreach (int count in (int[])[6, 18_000])
        {
            Form form = (Form)(world.Rank % 4);
            var shared = new Cut(form, 5 * count, world.Rank == 1 ? 7 : null);
            await world.BroadcastAsync(shared.View, 1);
            shared.AssertHolds(Numbers(7, 5 * count), "broadcast");

            (Cut all, Cut own) = (new Cut(Form.Box, 5 * count, null), new Cut(form, count, null));
            if (world.Rank == 4) world.Gather<long>(Numbers(4 * count, count), default, 2);
            else world.Gather(new Cut(form, count, world.Rank * count).View, all.View, 2);
            if (world.Rank == 2) all.AssertHolds(Numbers(0, 5 * count), "gather");
            await world.ScatterAsync(all.View, own.View, 2);
            own.AssertHolds(Numbers(world.Rank * count, count), "scatter");
        }
    });

    [Test]
    public void PutsAndGetsTakeViews() => setup.RunAsync(2, async world =>
    {
        using Window<long> window = world.AllocateWindow<long>(Counts[^1] + 1);
        foreach ((int turn, int count) in Counts.Concat(Counts).Index())
        {
            (Cut given, Cut got) = (new Cut((Form)(1 + (turn % 3)), count, turn), new Cut((Form)(3 - (turn / 2)), count, null));
            window.Fence();
            if (turn % 2 == 0) window.Put(given.View, 1 - world.Rank, 1);
            else await window.PutAsync(given.View, 1 - world.Rank, 1);
            window.Fence();
            if (turn % 2 == 0) window.StartGet(got.View, 1 - world.Rank, 1).Wait();
            else window.Get(got.View, 1 - world.Rank, 1);
            got.AssertHolds(Numbers(turn, count), $"turn {turn}");
        }

        window.Fence();
    });

    [Test]
    public void PreparedRequestsSendWhatTheDataHoldsAtEachStart() => setup.Run(2, world =>
    {
        long[] row = new long[Counts[^1]];
        var column = new Cut(Form.Column, row.Length, null);
        using PreparedRequest send = world.PrepareSend(row, 1 - world.Rank), receive = world.PrepareReceive(column.View, 1 - world.Rank);
        var requests = new Request[2];
        for (int step = 0; step < 3; step++)
        {
            Numbers(step, row.Length).CopyTo(row, 0);
            PreparedRequest.StartAll([receive, send], requests);
            Request.WaitAll(requests);
            column.AssertHolds(row, $"step {step}");
        }
    });

    private static long[] Numbers(long first, int count)
    {
        long[] numbers = new long[count];
        for (int i = 0; i < count; i++) numbers[i] = first + i;
        return numbers;
    }

    /// <summary>So many elements among others that must stay untouched. A box needs a multiple of six.</summary>
    private sealed class Cut
    {
        private readonly long[] _cells;
        private readonly int[] _places;

        public Cut(Form form, int count, long? first)
        {
            (_cells, _places) = (new long[(3 * count) + 3], new int[count]);
            Array.Fill(_cells, Untouched);
            for (int i = 0; i < count; i++)
            {
                _places[i] = form switch
                {
                    Form.Row => i + 1,
                    Form.Column => (3 * i) + 1,
                    Form.Box => (i / 6 * 12) + (i / 3 % 2 * 4) + (i % 3) + 1,
                    _ => 3 * (count - i),
                };
                _cells[_places[i]] = first + i ?? Untouched;
            }

            View = form switch
            {
                Form.Row => Weft.View.Of(_cells)[1..(count + 1)],
                Form.Column => Weft.View.Of(_cells, count, 3)[.., 1..2],
                Form.Box => Weft.View.Of(_cells, count / 6, 3, 4)[.., ..2, 1..],
                _ => Weft.View.Indexed(_cells, _places),
            };
        }

        public View<long> View { get; }

        public void AssertHolds(long[] values, string what)
        {
            long[] expected = new long[_cells.Length];
            Array.Fill(expected, Untouched);
            for (int i = 0; i < values.Length; i++) expected[_places[i]] = values[i];
            Data.AssertSame<long>(_cells, expected, what);
        }
    }
}
