using System.Buffers;

namespace Weft.Tests.MpiNet;

public sealed class MessageStreamTests
{
    [Test]
    public void AGapReadsAsZerosAndNothingLiesPastTheEnd()
    {
        var message = new ArrayBufferWriter<byte>();
        using (var written = new MPI.MessageStream(message))
        {
            written.Write([1, 2, 3, 4]);
            written.SetLength(1);
            written.Seek(3, SeekOrigin.Begin);
            written.WriteByte(9);
        }

        Assert.That(message.WrittenSpan.ToArray(), Is.EqualTo(new byte[] { 1, 0, 0, 9 }));
        using var read = new MPI.MessageStream(new ReadOnlySequence<byte>(message.WrittenMemory));
        read.Seek(10, SeekOrigin.Begin);
        Assert.That(read.ReadByte(), Is.EqualTo(-1));
    }
}
