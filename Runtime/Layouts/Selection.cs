using System.Runtime.CompilerServices;
using Weft.ThreadSafety;
using Weft.Transport;

namespace Weft.Runtime.Layouts;

/// <summary>A buffer, and what must be disposed of once no operation uses it.</summary>
internal readonly record struct HeldBuffer(UserBuffer Buffer, IDisposable? Hold) : IDisposable
{
    public void Dispose() => Hold?.Dispose();
}

/// <summary>A layout over some memory: what a scattered <see cref="UserBuffer"/> stands for. Pooled.</summary>
internal sealed unsafe class Selection : IPackable, IDisposable
{
    private const int RelayBytes = 4096;

    private UserBuffer _origin;
    private Layout _layout;
    private IDisposable? _pin;

    /// <param name="origin">Starts where the layout's offsets count from. That may be outside the memory, if that is pinned.</param>
    /// <param name="layout">One that is contiguous needs no selection.</param>
    /// <param name="pin">Keeps the memory in place, if it is no array.</param>
    public static HeldBuffer Of(UserBuffer origin, in Layout layout, IDisposable? pin = null)
    {
        if (layout.IsContiguous) return new HeldBuffer(origin.Slice(0, layout.Length), pin);
        Selection selection = ThreadCache<Selection>.Rent();
        (selection._origin, selection._layout, selection._pin) = (origin, layout, pin);
        return new HeldBuffer(new UserBuffer(selection, layout.Length), selection);
    }

    /// <summary>For two buffers of which at least one is scattered. It may say so of some that do not.</summary>
    public static bool MayOverlap(UserBuffer first, UserBuffer second)
    {
        if (first.Length == 0 || second.Length == 0) return false;
        ((UserBuffer origin, Layout layout), (UserBuffer othersOrigin, Layout others)) = (Describe(first), Describe(second));
        return !layout.IsApartFrom(others, Unsafe.ByteOffset(ref origin.Start, ref othersOrigin.Start));
    }

    /// <summary>For two buffers of which at least one is scattered. They may overlap.</summary>
    public static void Copy(UserBuffer source, UserBuffer target)
    {
        target = target.Slice(0, source.Length);
        if (source.IsSameAs(target)) return;
        if (source.Length > RelayBytes && MayOverlap(source, target))
        {
            using var copy = new Scratch(source.Length);
            source.CopyTo(ref copy.Buffer.Start);
            target.CopyFrom(ref copy.Buffer.Start);
        }
        else if (source.Length <= RelayBytes || (source.IsScattered && target.IsScattered))
        {
            Relay(source, target);
        }
        else if (source.IsScattered)
        {
            source.CopyTo(ref target.Start);
        }
        else
        {
            target.CopyFrom(ref source.Start);
        }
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

    private static (UserBuffer Origin, Layout Layout) Describe(UserBuffer buffer) =>
        buffer.IsScattered ? (buffer.Selection._origin, buffer.Selection._layout) : (buffer, Layout.Contiguous(buffer.Length));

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
            _layout.Walk(0, from, count, ref mover);
        }
    }
}
