using System.Buffers;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;

namespace Weft.Tests.Runtime;

public sealed class ViewTests
{
    private static int[] Numbers(int count) => [.. Enumerable.Range(0, count)];

    [Test]
    public void EveryKindOfArrayIsCutInRowMajorOrder()
    {
        Assert.That(View.Of(new[,] { { 0, 1, 2 }, { 3, 4, 5 } })[.., ^2..].ToArray(), Is.EqualTo(new[] { 1, 2, 4, 5 }));
        Assert.That(
            View.Of(new[, ,] { { { 0, 1 }, { 2, 3 } }, { { 4, 5 }, { 6, 7 } } })[.., 1..][1..].ToArray(),
            Is.EqualTo(new[] { 6, 7 }));
        Assert.That(
            View.Of(Numbers(70).AsMemory(6), 2, 2, 2, 2, 2, 2)[.., ..1, .., 1.., .., 1..].ToArray(),
            Is.EqualTo(new[] { 11, 13, 19, 21, 43, 45, 51, 53 }));
        Assert.That(View.Indexed(Numbers(9), [7, 0, 3, 3])[1..].ToArray(), Is.EqualTo(new[] { 0, 3, 3 }));
        Assert.That(View.Of(new int[3, 0]).ToArray(), Is.Empty);

        Tensor<int> tensor = Tensor.Create(Numbers(12), [3, 4]);
        Assert.That(View.Of(tensor)[1.., 1..3].ToArray(), Is.EqualTo(new[] { 5, 6, 9, 10 }));
        Assert.That(View.Of(tensor.Slice(1..3, 2..4)).ToArray(), Is.EqualTo(new[] { 6, 7, 10, 11 }));
        Assert.That(View.Of(tensor.PermuteDimensions([1, 0]))[..2].ToArray(), Is.EqualTo(new[] { 0, 4, 8, 1, 5, 9 }));
    }

    [Test]
    public void WhatLiesOutsideOrIsRepeatedIsRefusedAtOnce() => Setup.Default.Run(1, world =>
    {
        View<int> grid = View.Of(new int[3, 4]);
        Assert.That(() => grid[.., 2..5], Throws.TypeOf<ArgumentOutOfRangeException>().With.Message.Contains("dimension 1, which has 4"));
        Assert.That(() => grid[^4..], Throws.TypeOf<ArgumentOutOfRangeException>());
        Assert.That(() => grid[.., .., ..], Throws.ArgumentException);
        Assert.That(() => View.Of(new int[5], 2, 3), Throws.ArgumentException);
        Assert.That(() => View.Of(new int[5], -1, -1), Throws.ArgumentException);
        Assert.That(() => View.Indexed(new int[5], [5]), Throws.TypeOf<ArgumentOutOfRangeException>());

        View<int> twice = View.Indexed(new int[5], [4, 1, 4]), stretched = View.Of(Tensor.Create(new int[4], [3, 4], [0, 1]));
        Assert.That(() => world.StartReceive(twice, 0), Throws.ArgumentException.With.Message.Contains("index 4 is listed twice"));
        Assert.That(() => world.PrepareReceive(stretched, 0), Throws.ArgumentException.With.Message.Contains("repeats elements"));
        world.SendReceive(twice[1..], 0, twice[..2], 0);
    });

    [Test]
    public void ViewsOfOneArrayMayOverlapInASendReceive([Values(3, 20_000)] int rows) => Setup.Default.Run(1, world =>
    {
        int[] cells = Numbers((rows + 1) * 3);
        View<int> grid = View.Of(cells, rows + 1, 3);
        int[] before = grid[..^1, ..2].ToArray();
        world.SendReceive(grid[..^1, ..2], 0, grid[1.., 1..], 0);
        Data.AssertSame<int>(grid[1.., 1..].ToArray(), before);
    });

    [Test]
    public void ChecksLetColumnsOfOneArrayBeReceivedTogetherAndSeeAChangedOne() => (Setup.Default with { IsChecked = true }).Run(1, world =>
    {
        int[] cells = Numbers(30);
        View<int> grid = View.Of(cells, 10, 3);
        Request[] receives = [world.StartReceive(grid[.., ..1], 0), world.StartReceive(grid[.., 1..2], 0)];
        world.Send(grid[.., 2..], 0);
        Request send = world.StartSend(grid[.., 2..], 0);
        Request.WaitAll(receives);
        cells[^1]++;
        Assert.That(() => send.Wait(), Throws.TypeOf<MpiException>().With.Message.Contains("changed"));
    });

    [Test]
    public void APreparedRequestKeepsItsMemoryPinnedUntilItsLastStartHasEnded() => Setup.Default.Run(1, world =>
    {
        var memory = new CountedPins();
        PreparedRequest receive = world.PrepareReceive(View.Of(memory.Memory, 2, 2)[.., 1..], 0);
        Request started = receive.Start();
        Assert.That(() => receive.Start(), Throws.InvalidOperationException);
        receive.Dispose();
        Assert.That(memory.Pins, Is.EqualTo(1));
        world.Send<int>([5, 6], 0);
        started.Wait();
        Assert.That((memory.Pins, string.Concat(memory.GetSpan().ToArray())), Is.EqualTo((0, "0506")));
        Assert.That(() => receive.Start(), Throws.TypeOf<ObjectDisposedException>());
    });

    private sealed unsafe class CountedPins : MemoryManager<int>
    {
        private readonly int[] _cells = GC.AllocateArray<int>(4, pinned: true);

        public int Pins { get; private set; }

        public override Span<int> GetSpan() => _cells;

        public override MemoryHandle Pin(int elementIndex = 0)
        {
            Pins++;
            return new(Unsafe.AsPointer(ref _cells[elementIndex]), default, this);
        }

        public override void Unpin() => Pins--;

        protected override void Dispose(bool disposing)
        {
        }
    }
}
