using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

/// <summary>MPI.NET asks for Microsoft's MPI, whose interface MPICH shares.</summary>
internal static class OnMpich
{
    [ModuleInitializer]
    internal static void Redirect() => NativeLibrary.SetDllImportResolver(
        typeof(MPI.Communicator).Assembly,
        (name, _, _) => name.StartsWith("msmpi", StringComparison.Ordinal) ? NativeLibrary.Load("libmpich.so.12") : 0);
}
