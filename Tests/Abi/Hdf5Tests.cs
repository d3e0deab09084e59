namespace Weft.Tests.Abi;

/// <summary>A program on Debian's parallel HDF5, which checks every value that it reads back.</summary>
[Platform("Linux")]
public sealed class Hdf5Tests
{
    private const string Headers = "/usr/include/hdf5/mpich";

    [Test]
    public void ChunksAreReadBackOnOtherRanksAndByMpich()
    {
        Needs.That(Directory.Exists(Headers), "the package libhdf5-mpich-dev");
        string program = NativePrograms.Build("Hdf5/chunks.c", $"-I{Headers}", "-lhdf5_mpich");
        using var folder = new TemporaryFolder();
        Command.Run([.. NativePrograms.OnWeft(4, folder.Path), program, "write", "ours.h5"]).Succeeds();
        string[] expected = Command.Run([.. NativePrograms.OnMpich(3, folder.Path), program, "read", "ours.h5"]).Succeeds().Lines;
        Assert.That(expected, Is.Not.Empty);
        Assert.That(
            Command.Run([.. NativePrograms.OnWeft(3, folder.Path, "tcp"), program, "read", "ours.h5"]).Succeeds().Lines,
            Is.EquivalentTo(expected));
    }
}
