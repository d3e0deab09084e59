namespace Weft.Launcher;

/// <summary>Holds a few descriptors while ranks start, so that a job which takes all the others can still be ended and reported.</summary>
internal sealed class DescriptorReserve : IDisposable
{
    // Reading /proc, starting a thread and loading an assembly each take one or two.
    private const int Pipes = 4;

    private readonly List<DescriptorStream> _held = [];

    public void Fill()
    {
        for (int i = 0; i < Pipes && Posix.IsUsed; i++)
        {
            (DescriptorStream reader, DescriptorStream writer) = DescriptorStream.Pipe();
            _held.Add(reader);
            _held.Add(writer);
        }
    }

    public void Dispose() => _held.ForEach(end => end.Dispose());
}
