using Weft.Runtime.Collectives;
using Weft.Runtime.Files;
using Weft.Runtime.Layouts;

namespace Weft.Abi;

/// <summary>
/// A read or a write whose arguments have been checked. It is first given its place, and then run once in one of five
/// ways.
/// </summary>
internal readonly record struct FileTransfer
{
    // Handing less to another thread would take longer than moving it.
    private const int LongestRunAtOnce = 64 << 10;

    private readonly MpiFile _owner;
    private readonly OpenFile _file;
    private readonly FileView _view;
    private readonly Datatype _type;
    private readonly HeldBuffer _memory;
    private readonly long _count, _fileBytes;
    private readonly bool _isWrite;

    private unsafe FileTransfer(MpiFile file, void* buffer, long count, Datatype type, bool isWrite)
    {
        (_owner, _file, _view, _type, _count, _isWrite) = (file, file.Open, file.Open.View, type, count, isWrite);
        type.CheckCommitted();
        _fileBytes = checked(count * _view.SizeOf(type));
        if (!_view.IsWholeUnits(_fileBytes))
        {
            throw new AbiException(
                ErrorClass.Io, $"{_fileBytes} bytes are not a whole number of etypes of {_view.UnitBytes}");
        }

        _file.CheckAccess(isWrite);
        // A view that shows nothing moves nothing.
        if (_view.Tiling.TileBytes == 0) (_count, _fileBytes) = (0, 0);
        _memory = type.At(buffer, _count);
    }

    private long From { get; init; }

    /// <summary>Whether a read that meets the end of the file takes the individual pointer back to there.</summary>
    private bool StopsPointerAtEnd { get; init; }

    public static unsafe FileTransfer Read(MpiFile file, void* buffer, long count, Datatype type) =>
        new(file, buffer, count, type, isWrite: false);

    public static unsafe FileTransfer Write(MpiFile file, void* data, long count, Datatype type) =>
        new(file, data, count, type, isWrite: true);

    public FileTransfer At(long offset)
    {
        _file.CheckNotSequential();
        long from = _view.BytesOf(offset);
        // An overflow must show now, while no other rank waits for this one.
        if (_fileBytes > 0) _view.Tiling.Around(from, _fileBytes);
        return this with { From = from };
    }

    public FileTransfer AtOwnPointer()
    {
        _file.CheckNotSequential();
        return this with { From = _file.Advance(_fileBytes), StopsPointerAtEnd = true };
    }

    public FileTransfer AtSharedPointer() => this with { From = _file.Shared.Advance(_fileBytes) };

    public FileTransfer InRankOrder() => this with { From = _file.Shared.AdvanceInOrder(_fileBytes) };

    /// <summary>Comes before the place is given, so that a refused call moves no pointer.</summary>
    public FileTransfer Split() =>
        _file.SplitBytes is null
            ? this
            : throw new AbiException(ErrorClass.Io, "another split collective on this file has begun and not ended");

    public unsafe void Alone(MpiStatus* status) => MpiStatus.WriteBytes(status, RunAlone());

    public unsafe void Together(MpiStatus* status) => MpiStatus.WriteBytes(status, Blocking.Result(RunTogether(isBlocking: true)));

    /// <summary>The standard lets the first half of a split collective do all the work.</summary>
    public void Begin() => _file.SplitBytes = Blocking.Result(RunTogether(isBlocking: true));

    public int StartAlone()
    {
        FileTransfer started = this with { StopsPointerAtEnd = false };
        if (_fileBytes <= LongestRunAtOnce) return MpiRequest.For(new ValueTask<long>(started.RunAlone()), _owner);
        return MpiRequest.For(new ValueTask<long>(Task.Run(started.RunAlone)), _owner);
    }

    public int StartTogether() => MpiRequest.For((this with { StopsPointerAtEnd = false }).RunTogether(isBlocking: false), _owner);

    private long RunAlone()
    {
        using HeldBuffer memory = _memory;
        using Scratch external = Stage();
        try
        {
            ViewAccess access = AccessTo(external);
            return Finish(external, _file.IsAtomic && access.Length > 0 ? RunLocked(access) : access.RunAlone());
        }
        catch (Exception error) when (FileErrors.IsFromSystem(error))
        {
            throw FileErrors.Of(error);
        }
    }

    private async ValueTask<long> RunTogether(bool isBlocking)
    {
        // Merging would mix the ranks' bytes where they overlap.
        if (_file.IsAtomic) return isBlocking ? RunAlone() : await Task.Run(RunAlone).ConfigureAwait(false);
        using HeldBuffer memory = _memory;
        using Scratch external = Stage();
        try
        {
            ValueTask<long> moving = _file.Core.MoveTogether(AccessTo(external), _file.Hints.MayMerge(_isWrite), isBlocking);
            return Finish(external, await moving.ConfigureAwait(false));
        }
        catch (Exception error) when (FileErrors.IsFromSystem(error))
        {
            throw FileErrors.Of(error);
        }
    }

    private long RunLocked(ViewAccess access)
    {
        (long low, long high) = access.View.Around(access.From, access.Length);
        lock (_file.AtomicGate)
        {
            using var locked = new RangeLock(access.File, low, high - low, _isWrite);
            return access.RunAlone();
        }
    }

    private ViewAccess AccessTo(Scratch external) =>
        new(_file.Core.File, _view.Tiling, From, _view.IsExternal ? external.Buffer : _memory.Buffer, _isWrite);

    /// <summary>The bytes as the file has them, where those differ from the program's.</summary>
    private Scratch Stage()
    {
        if (!_view.IsExternal || _fileBytes == 0) return default;
        var external = new Scratch(_fileBytes);
        if (!_isWrite) return external;
        using var native = Scratch.CopyOf(_memory.Buffer);
        External32.Encode(_type.Signature, _count, native.Buffer, external.Buffer);
        return external;
    }

    /// <summary>Returns the bytes of the program's memory that so many of the file's stand for.</summary>
    private long Finish(Scratch external, long moved)
    {
        if (StopsPointerAtEnd && moved < _fileBytes) _file.Advance(_view.BytesOf(_view.OffsetOf(moved)) - _fileBytes);
        if (!_view.IsExternal || moved == 0) return moved;
        if (_isWrite) return _memory.Buffer.Length;

        using var native = new Scratch(_memory.Buffer.Length);
        External32.Decode(_type.Signature, _count, external.Buffer, native.Buffer);
        long found = ExternalMaps.NativeBytes(_type.Signature, moved);
        native.Buffer.Slice(0, found).CopyTo(_memory.Buffer);
        return found;
    }
}
