using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Weft.Runtime.Collectives.Reductions;
using Weft.Runtime.Layouts;
using Weft.Runtime.Messaging.Requests;
using Weft.Runtime.Windows;
using Weft.ThreadSafety;
using Weft.Transport;

namespace Weft;

// Accesses: blocking, started and awaited.
public sealed partial class Window<T>
{
    private const int LargestAtomicElement = 1024;

    /// <summary>Writes elements to a rank's part, and ends when their memory may be reused. It is not collective.</summary>
    /// <param name="data">The elements to write.</param>
    /// <include file="SharedDocs.xml" path="//access/*"/>
    public unsafe void Put(ReadOnlySpan<T> data, int rank, long offset)
    {
        Target target = _core.Admit(rank, offset, data.Length);
        if (target.Copied is not null) Copy(data, new Span<T>((T*)target.Copied + offset, data.Length));
        else Run(target, StepOf(Verb.Put, offset), data, default);
    }

    /// <summary>Reads elements from a rank's part, and ends when they are in the buffer. It is not collective.</summary>
    /// <param name="buffer">Where the elements go. Its length says how many are read.</param>
    /// <include file="SharedDocs.xml" path="//access/*"/>
    public unsafe void Get(Span<T> buffer, int rank, long offset)
    {
        Target target = _core.Admit(rank, offset, buffer.Length);
        if (target.Copied is not null) Copy(new Span<T>((T*)target.Copied + offset, buffer.Length), buffer);
        else Run(target, StepOf(Verb.Get, offset), default, buffer);
        // What is read after a flag must not be older than the flag.
        Volatile.ReadBarrier();
    }

    /// <summary>
    /// Combines elements into a rank's part, for instance by adding them. Each element is updated atomically, and the updates from
    /// one rank keep their order. It is not collective.
    /// </summary>
    /// <param name="data">The values to combine with those in the window.</param>
    /// <include file="SharedDocs.xml" path="//update/*"/>
    public void Accumulate(ReadOnlySpan<T> data, int rank, long offset, Op op) =>
        Run(_core.Admit(rank, offset, data.Length), AtomicStep(Verb.Accumulate, offset, op), data, default);

    /// <summary>
    /// Combines elements into a rank's part, each one atomically, and gets the values that they had before. It is not collective.
    /// </summary>
    /// <param name="data">
    /// The values to combine with those in the window. It is as long as the result, or may be empty with <see cref="Op.NoOp"/>.
    /// </param>
    /// <param name="result">Where the earlier values go.</param>
    /// <exception cref="ArgumentException">The data and the result differ in length.</exception>
    /// <include file="SharedDocs.xml" path="//update/*"/>
    public void GetAccumulate(ReadOnlySpan<T> data, Span<T> result, int rank, long offset, Op op) =>
        Run(
            _core.Admit(rank, offset, result.Length), AtomicStep(Verb.GetAccumulate, offset, op),
            HasOperands(data.Length, result.Length, op) ? data : result, result);

    /// <summary>
    /// Combines a value into one element atomically, as <see cref="Interlocked.Add(ref long, long)"/> does within a process. It is
    /// not collective.
    /// </summary>
    /// <param name="value">The value to combine with the element.</param>
    /// <returns>The value that the element had before.</returns>
    /// <include file="SharedDocs.xml" path="//update/*"/>
    public T FetchAndOp(T value, int rank, long offset, Op op)
    {
        T old = default;
        GetAccumulate(new ReadOnlySpan<T>(in value), new Span<T>(ref old), rank, offset, op);
        return old;
    }

    /// <summary>Replaces one element atomically, if it holds the expected value. It is not collective.</summary>
    /// <returns>The value that the element had before. If that is the comparand, the new value was stored.</returns>
    /// <include file="SharedDocs.xml" path="//exchanged/*"/>
    public T CompareExchange(T value, T comparand, int rank, long offset)
    {
        T old = default;
        Run(_core.Admit(rank, offset, 1), AtomicStep(Verb.CompareExchange, offset, Op.Replace), [value, comparand], new Span<T>(ref old));
        return old;
    }

    /// <summary>
    /// Starts to write elements to a rank's part. The request ends when their memory may be reused. It is not collective.
    /// </summary>
    /// <inheritdoc cref="Put(ReadOnlySpan{T}, int, long)"/>
    public Request StartPut(ReadOnlyMemory<T> data, int rank, long offset) =>
        Begin(_core.Admit(rank, offset, data.Length), StepOf(Verb.Put, offset), data, default);

    /// <summary>Starts to read elements from a rank's part. The request ends when they are in the buffer. It is not collective.</summary>
    /// <inheritdoc cref="Get(Span{T}, int, long)"/>
    public Request StartGet(Memory<T> buffer, int rank, long offset) =>
        Begin(_core.Admit(rank, offset, buffer.Length), StepOf(Verb.Get, offset), default, buffer);

    /// <summary>Starts an <see cref="Accumulate"/>. The request ends when the data may be reused. It is not collective.</summary>
    /// <inheritdoc cref="Accumulate"/>
    public Request StartAccumulate(ReadOnlyMemory<T> data, int rank, long offset, Op op) =>
        Begin(_core.Admit(rank, offset, data.Length), AtomicStep(Verb.Accumulate, offset, op), data, default);

    /// <summary>
    /// Starts a <see cref="GetAccumulate"/>. The request ends when the earlier values are in the result. It is not collective.
    /// </summary>
    /// <inheritdoc cref="GetAccumulate"/>
    public Request StartGetAccumulate(ReadOnlyMemory<T> data, Memory<T> result, int rank, long offset, Op op) =>
        Begin(
            _core.Admit(rank, offset, result.Length), AtomicStep(Verb.GetAccumulate, offset, op),
            HasOperands(data.Length, result.Length, op) ? data : result, result);

    /// <summary>Starts a <see cref="FetchAndOp"/>, and returns at once. It is not collective.</summary>
    /// <param name="value">The value to combine with the element.</param>
    /// <include file="SharedDocs.xml" path="(//outcome|//update)/*"/>
    public Request StartFetchAndOp(T value, Memory<T> result, int rank, long offset, Op op) =>
        BeginOnOne(AtomicStep(Verb.GetAccumulate, offset, op), [value], result, rank, offset);

    /// <summary>Starts a <see cref="CompareExchange"/>, and returns at once. It is not collective.</summary>
    /// <include file="SharedDocs.xml" path="(//outcome|//exchanged)/*"/>
    public Request StartCompareExchange(T value, T comparand, Memory<T> result, int rank, long offset) =>
        BeginOnOne(AtomicStep(Verb.CompareExchange, offset, Op.Replace), [value, comparand], result, rank, offset);

    /// <inheritdoc cref="Put(ReadOnlySpan{T}, int, long)"/>
    public ValueTask PutAsync(ReadOnlyMemory<T> data, int rank, long offset) => StartPut(data, rank, offset).AsValueTask();

    /// <inheritdoc cref="Get(Span{T}, int, long)"/>
    public ValueTask GetAsync(Memory<T> buffer, int rank, long offset) => StartGet(buffer, rank, offset).AsValueTask();

    /// <inheritdoc cref="Accumulate"/>
    public ValueTask AccumulateAsync(ReadOnlyMemory<T> data, int rank, long offset, Op op) =>
        StartAccumulate(data, rank, offset, op).AsValueTask();

    /// <inheritdoc cref="GetAccumulate"/>
    public ValueTask GetAccumulateAsync(ReadOnlyMemory<T> data, Memory<T> result, int rank, long offset, Op op) =>
        StartGetAccumulate(data, result, rank, offset, op).AsValueTask();

    /// <inheritdoc cref="FetchAndOp"/>
    public ValueTask<T> FetchAndOpAsync(T value, int rank, long offset, Op op)
    {
        T[] cell = Interrupts.Rent<T>(1);
        return Outcome(StartFetchAndOp(value, cell, rank, offset, op), cell);
    }

    /// <inheritdoc cref="CompareExchange"/>
    public ValueTask<T> CompareExchangeAsync(T value, T comparand, int rank, long offset)
    {
        T[] cell = Interrupts.Rent<T>(1);
        return Outcome(StartCompareExchange(value, comparand, cell, rank, offset), cell);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Copy(ReadOnlySpan<T> from, Span<T> to)
    {
        Visitor visitor = _core.Visit();
        long bytes = (long)from.Length * Unsafe.SizeOf<T>();
        if (from.Length == 1) to[0] = from[0];
        else if (bytes <= Bytes.LongestShort) Bytes.CopyShort(ref StartOf(to), ref StartOf(from), (int)bytes);
        else from.CopyTo(to);
        visitor.Leave();
    }

    private static ref byte StartOf(ReadOnlySpan<T> span) => ref Unsafe.As<T, byte>(ref MemoryMarshal.GetReference(span));

    private static Step StepOf(Verb verb, long offset) => new(verb, Offset: offset * Unsafe.SizeOf<T>());

    private static Step AtomicStep(Verb verb, long offset, Op op) => Unsafe.SizeOf<T>() <= LargestAtomicElement
        ? StepOf(verb, offset) with { Argument = (byte)Kernels<T>.For(op).Op }
        : throw new NotSupportedException(
            $"an element of more than {LargestAtomicElement} bytes cannot be updated atomically; lock the window and use Put");

    private static bool HasOperands(int data, int result, Op op) =>
        data == result || (data == 0 && op == Op.NoOp
            ? false
            : throw new ArgumentException(
                $"the data has {data} element(s) and the result {result}; they must be equally long", nameof(result)));

    [AsyncMethodBuilder(typeof(PooledBuilder<>))]
    private static async ValueTask<T> Outcome(Request request, T[] cell)
    {
        await request.AsValueTask().ConfigureAwait(false);
        T old = cell[0];
        Interrupts.Return(cell);
        return old;
    }

    private static unsafe void Run(Target target, Step step, ReadOnlySpan<T> data, Span<T> result)
    {
        fixed (T* source = data, fetched = result)
        {
            Run(
                target, step, BytesOf(step, data, result), UserBuffer.Of(source, data.Length),
                UserBuffer.Of(fetched, result.Length));
        }
    }

    private static unsafe bool TryPerform(Target target, Step step, ReadOnlySpan<T> data, Span<T> result)
    {
        fixed (T* source = data, fetched = result)
        {
            return target.TryPerform(
                step, BytesOf(step, data, result), UserBuffer.Of(source, data.Length),
                UserBuffer.Of(fetched, result.Length));
        }
    }

    private static long BytesOf(Step step, ReadOnlySpan<T> data, Span<T> result) =>
        (long)(step.Fetches ? result.Length : data.Length) * Unsafe.SizeOf<T>();

    private static Request Begin(Target target, Step step, ReadOnlyMemory<T> data, Memory<T> result)
    {
        if (TryPerform(target, step, data.Span, result.Span)) return Request.Finished;
        // Pinned first, since an access that has been made must be posted.
        UserBuffer source = Pin.Hold(data, out Pin? pin);
        return new Request(NewAccess(target, step, data.Span, result).Over(source, pin).Start());
    }

    private static AccessOperation NewAccess(Target target, Step step, ReadOnlySpan<T> data, Memory<T> result)
    {
        long length = BytesOf(step, data, result.Span);
        return target.NewAccess(step, length, Pin.Hold<T>(result, out Pin? pin), isBlocking: false, pin);
    }

    private Request BeginOnOne(Step step, ReadOnlySpan<T> operands, Memory<T> result, int rank, long offset)
    {
        Target target = _core.Admit(rank, offset, 1);
        if (result.IsEmpty) throw new ArgumentException("the result needs room for one element", nameof(result));
        if (TryPerform(target, step, operands, result.Span[..1])) return Request.Finished;
        ref byte first = ref Unsafe.As<T, byte>(ref MemoryMarshal.GetReference(operands));
        AccessOperation access = NewAccess(target, step, operands, result[..1]);
        return new Request(access.OverCopyOf(ref first, operands.Length * Unsafe.SizeOf<T>()).Start());
    }
}
