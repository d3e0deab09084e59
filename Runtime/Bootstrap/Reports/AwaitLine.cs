using System.Diagnostics.CodeAnalysis;
using System.Reflection;
using System.Reflection.Metadata;
using System.Reflection.Metadata.Ecma335;
using System.Reflection.PortableExecutable;
using System.Runtime.CompilerServices;
using Weft.Runtime.Words;

namespace Weft.Runtime.Bootstrap.Reports;

/// <summary>Finds the line at which an <c>async</c> method of the program is suspended.</summary>
/// <remarks>Such a method has no stack. But its state counts its awaits, and its symbols list where each of them is.</remarks>
internal static class AwaitLine
{
    // The portable PDB format's name for that list.
    private static readonly Guid AsyncSteppingInformation = new("54FD2AC5-E925-401A-9C2A-F94F171072F8");

    /// <summary>Empty for a link of an <see cref="AwaitChain"/> that is no such method, or has no symbols.</summary>
    public static string Of(object link)
    {
        // Native AOT has no symbols to read, and this lets it drop the reader.
        if (!RuntimeFeature.IsDynamicCodeSupported || AwaitChain.FieldOf(link, "StateMachine") is not { } machine) return "";
        if (!UserCode.Owns(machine.GetType().Assembly) || AwaitChain.FieldOf(machine, "<>1__state") is not (int state and >= 0)) return "";
        try
        {
            return Find(machine, state);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or BadImageFormatException)
        {
            return "";
        }
    }

    [UnconditionalSuppressMessage("Trimming", "IL2075", Justification = "The method is running, so it is there.")]
    [UnconditionalSuppressMessage("SingleFile", "IL3000", Justification = "Without a file there is no line.")]
    private static string Find(object machine, int state)
    {
        MethodInfo? body = machine.GetType().GetMethod(nameof(IAsyncStateMachine.MoveNext), BindingFlags.Instance | BindingFlags.NonPublic);
        if (body?.Module.Assembly.Location is not { Length: > 0 } path) return "";
        using var assembly = new PEReader(File.OpenRead(path));
        assembly.TryOpenAssociatedPortablePdb(path, pdb => File.Exists(pdb) ? File.OpenRead(pdb) : null, out MetadataReaderProvider? opened, out _);
        using MetadataReaderProvider? provider = opened;
        if (provider?.GetMetadataReader() is not { } symbols) return "";

        MethodDefinitionHandle method = MetadataTokens.MethodDefinitionHandle(body.MetadataToken);
        int offset = OffsetOfAwait(symbols, method, state);
        SequencePoint point = symbols.GetMethodDebugInformation(method).GetSequencePoints().LastOrDefault(point => !point.IsHidden && point.Offset <= offset);
        return point.Document.IsNil ? "" : UserCode.Line(symbols.GetString(symbols.GetDocument(point.Document).Name), point.StartLine);
    }

    /// <summary>Negative if it is not listed.</summary>
    private static int OffsetOfAwait(MetadataReader symbols, MethodDefinitionHandle method, int number)
    {
        foreach (CustomDebugInformation entry in symbols.GetCustomDebugInformation(method).Select(symbols.GetCustomDebugInformation))
        {
            if (symbols.GetGuid(entry.Kind) != AsyncSteppingInformation) continue;

            // A handler's offset, and then for each await where it yields, where it resumes, and in which method.
            BlobReader list = symbols.GetBlobReader(entry.Value);
            list.ReadInt32();
            for (int index = 0; list.RemainingBytes > 0; index++)
            {
                (int yields, _, _) = (list.ReadInt32(), list.ReadInt32(), list.ReadCompressedInteger());
                if (index == number) return yields;
            }
        }

        return -1;
    }
}
