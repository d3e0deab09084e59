using System.Runtime.CompilerServices;
using Weft.Runtime.Layouts;
using Weft.Runtime.Windows;
using Weft.Transport;

namespace Weft.Abi;

/// <summary>Puts and gets. Each returns the handle of a request, which is an ended one unless it was asked for.</summary>
internal static unsafe class WinCopies
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int Put(Win win, OriginData origin, TargetData target, bool isRequested)
    {
        WinPart? part = win.Admit(target.Rank);
        if (!IsPlain(part, origin, target, out long bytes)) return PutInGeneral(part, origin, target, isRequested);
        Copy(ref part!.Mapped[part.Locate(target.Displacement, target.Type, bytes)], ref origin.Dense.Start, bytes);
        return MpiRequest.Ended;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int Get(Win win, OriginData origin, TargetData target, bool isRequested)
    {
        WinPart? part = win.Admit(target.Rank);
        if (!IsPlain(part, origin, target, out long bytes)) return GetInGeneral(part, origin, target, isRequested);
        Copy(ref origin.Dense.Start, ref part!.Mapped[part.Locate(target.Displacement, target.Type, bytes)], bytes);
        return MpiRequest.Ended;
    }

    /// <summary>The part of a buffer that the target's data will fill.</summary>
    public static HeldBuffer RoomFor(long bytes, OriginData result)
    {
        if (bytes > result.Bytes)
        {
            throw new AbiException(
                ErrorClass.Truncate,
                $"the target has {bytes} bytes, but the buffer for them takes only {result.Bytes}");
        }

        HeldBuffer held = result.Hold();
        return held with { Buffer = held.Buffer.Slice(0, bytes) };
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool IsPlain(WinPart? part, OriginData origin, TargetData target, out long bytes)
    {
        bytes = origin.Bytes;
        return part is not null && part.Mapped is not null && origin.Type.IsDense && target.Type.IsDense && bytes == target.Bytes && bytes > 0;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Copy(ref byte to, ref byte from, long bytes)
    {
        if (bytes <= Bytes.LongestShort) Bytes.CopyShort(ref to, ref from, (int)bytes);
        else Bytes.Copy(ref to, ref from, bytes);
    }

    private static int PutInGeneral(WinPart? part, OriginData origin, TargetData target, bool isRequested)
    {
        origin.Type.CheckCommitted();
        PlacedLayout places = target.PlacesOf(part is null ? 0 : origin.Bytes);
        if (part is null || places.Length == 0) return MpiRequest.Ended;
        var step = new Step(Verb.Put, Offset: part.Locate(target.Displacement, places));
        HeldBuffer source = origin.Hold();
        if (part.Mapped is null) return part.Start(part.Target.NewAccess(step, places.Layout, default).Over(source), isRequested);

        using HeldBuffer place = Selection.Of(new UserBuffer(part.Mapped + step.Offset, 0), places.Layout);
        using (source) source.Buffer.CopyTo(place.Buffer);
        return MpiRequest.Ended;
    }

    private static int GetInGeneral(WinPart? part, OriginData origin, TargetData target, bool isRequested)
    {
        origin.Type.CheckCommitted();
        PlacedLayout places = target.PlacesOf(target.Bytes);
        if (part is null || places.Length == 0) return MpiRequest.Ended;
        var step = new Step(Verb.Get, Offset: part.Locate(target.Displacement, places));
        HeldBuffer result = RoomFor(places.Length, origin);
        if (part.Mapped is null) return part.Start(part.Target.NewAccess(step, places.Layout, result), isRequested);

        using HeldBuffer place = Selection.Of(new UserBuffer(part.Mapped + step.Offset, 0), places.Layout);
        using (result) place.Buffer.CopyTo(result.Buffer);
        return MpiRequest.Ended;
    }
}
