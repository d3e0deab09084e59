using System.Runtime.CompilerServices;
using Weft.ThreadSafety;
using Weft.Transport;

namespace Weft.Runtime.Layouts;

/// <summary>A layout over some memory: what a scattered <see cref="UserBuffer"/> stands for. Pooled.</summary>
internal sealed unsafe class Selection : IPackable, IDisposable
{
    private const int RelayBytes = 4096;

    private UserBuffer _origin;
    private Layout _layout;
    private long _shift;
    private IDisposable? _pin;

    /// <param name="origin">Starts where the layout's offsets count from.</param>
    /// <param name="layout">One that is contiguous needs no selection.</param>
    /// <param name="pin">Keeps the memory in place, if it is no array.</param>
    public static HeldBuffer Of(UserBuffer origin, in Layout layout, IDisposable? pin = null)
    {
        if (layout.IsContiguous) return new HeldBuffer(origin.Slice(0, layout.Length), pin);
        Selection selection = Rent(origin, 0, layout, pin);
        return new HeldBuffer(new UserBuffer(selection, layout.Length), selection);
    }

    /// <summary>A range of a layout's packed bytes, in memory that holds only the place where that range lies.</summary>
    /// <param name="memory">The place.</param>
    /// <param name="origin">The layout's, counted from the start of the memory.</param>
    /// <param name="layout">The whole layout.</param>
    /// <param name="range">The packed bytes.</param>
    public static HeldBuffer OfRange(UserBuffer memory, long origin, in Layout layout, (long From, long Length) range)
    {
        (long offset, long run) = layout.RunAt(range.From);
        if (run >= range.Length) return new HeldBuffer(memory.Slice(origin + offset, range.Length), null);
        Selection selection = Rent(memory, origin, layout, null);
        return new HeldBuffer(new UserBuffer(selection, layout.Length).Slice(range.From, range.Length), selection);
    }

    /// <summary>For two buffers of which at least one is scattered. It may say so of some that do not.</summary>
    public static bool MayOverlap(UserBuffer first, UserBuffer second)
    {
        if (first.Length == 0 || second.Length == 0) return false;
        (UserBuffer origin, long shift, Layout layout) = Describe(first);
        (UserBuffer othersOrigin, long othersShift, Layout others) = Describe(second);
        return !layout.IsApartFrom(others, Unsafe.ByteOffset(ref origin.Start, ref othersOrigin.Start) + othersShift - shift);
    }

    /// <summary>For two buffers of which at least one is scattered. They may overlap.</summary>
    public static void Copy(UserBuffer source, UserBuffer target)
    {
        target = target.Slice(0, source.Length);
        if (source.IsSameAs(target)) return;
        if (source.Length <= RelayBytes)
        {
            Relay(source, target);
        }
        else if (MayOverlap(source, target))
        {
            using var copy = new Scratch(source.Length);
            source.CopyTo(ref copy.Buffer.Start);
            target.CopyFrom(ref copy.Buffer.Start);
        }
        else
        {
            CopyApart(source, target);
        }
    }

    /// <summary>For any two buffers of one length that share no byte.</summary>
    public static void CopyApart(UserBuffer source, UserBuffer target)
    {
        if (!target.IsScattered) source.CopyTo(ref target.Start);
        else if (!source.IsScattered) target.CopyFrom(ref source.Start);
        else Relay(source, target);
    }

    public void Pack(long from, ref byte target, long count) => Move(from, ref target, count, unpacks: false);

    public void Unpack(long from, ref byte source, long count) => Move(from, ref source, count, unpacks: true);

    public void Dispose()
    {
        IDisposable? pin = _pin;
        (_origin, _layout, _pin) = (default, default, null);
        ThreadCache<Selection>.Return(this);
        pin?.Dispose();
    }

    private static Selection Rent(UserBuffer origin, long shift, in Layout layout, IDisposable? pin)
    {
        Selection selection = ThreadCache<Selection>.Rent();
        (selection._origin, selection._shift, selection._layout, selection._pin) = (origin, shift, layout, pin);
        return selection;
    }

    private static (UserBuffer Origin, long Shift, Layout Layout) Describe(UserBuffer buffer) =>
        buffer.IsScattered
            ? (buffer.Selection._origin, buffer.Selection._shift, buffer.Selection._layout)
            : (buffer, 0, Layout.Contiguous(buffer.Length));

    [SkipLocalsInit]
    private static void Relay(UserBuffer source, UserBuffer target)
    {
        byte* relay = stackalloc byte[RelayBytes];
        for (long done = 0; done < source.Length; done += RelayBytes)
        {
            long length = Math.Min(RelayBytes, source.Length - done);
            source.Slice(done, length).CopyTo(ref *relay);
            target.Slice(done, length).CopyFrom(ref *relay);
        }
    }

    private void Move(long from, ref byte packed, long count, bool unpacks)
    {
        fixed (byte* memory = &_origin.Start, run = &packed)
        {
            var mover = new Mover(memory, run, unpacks);
            _layout.Walk(_shift, from, count, ref mover);
        }
    }
}
