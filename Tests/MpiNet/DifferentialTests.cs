using System.Reflection;
using System.Runtime.Loader;
using System.Text.RegularExpressions;
using Weft.Bench;

namespace Weft.Tests.MpiNet;

/// <summary>One program, built against the real MPI.NET and against Weft.MpiNet.</summary>
public sealed class DifferentialTests : IDisposable
{
    /// <summary>Where MPI.NET on MPICH throws, crashes or departs from the standard. The program checks those on Weft by itself.</summary>
    private static readonly string[] BrokenInMpiNet = [" char$", "^Null$", "^ReduceScatter (bool|string|class)", "^Inter (AllgatherFlattened|GatherFlattened|ReduceScatter)"];

    private static readonly string[] LeftOut =
    [
        @"^MPI\.(Unsafe|DatatypeCache|Memory|SpanTimer|ActionStream|Serialization\+RequestGenerator)\b",
        @"\.(Adopt|Spawn|Finalize|TranslateErrorIntoException|GetPredefinedOperation|get_Op|IntToBool|BoolToInt|\w+_serialized)\b",
        @"^MPI\.Serialization\.\w+<T>",
        @"\.Scatter<T>\(Boolean isRoot",
    ];

    private readonly TemporaryFolder _folder = new();
    private string _onWeft = "", _onMpich = "";

    [OneTimeSetUp]
    public void Build()
    {
        string[] sources = Directory.GetFiles(Repository.At("Tests/Programs/MpiNet"), "*.cs");
        Threads.Finish(Threads.Start(() => _onWeft = MpiNetProgram.Build(_folder.Path, isOnWeft: true, sources)), Threads.Start(() => _onMpich = MpiNetProgram.Build(_folder.Path, isOnWeft: false, sources)));
    }

    [Test]
    public void BothPrintTheSame([Values(1, 2, 7, 8)] int ranks)
    {
        string[] ours = Command.Weftrun("-n", $"{ranks}", _onWeft).Succeeds().Lines;
        Assert.That(ours, Has.Length.GreaterThan(200 * ranks));
        Assert.That(ours.Where(line => line.Contains("WRONG")), Is.Empty);
        Needs.Program("mpiexec.mpich", "mpich");
        Command.Run("cc", "-shared", "-fPIC", Repository.At("Tests/Programs/MpiNet/yield.c"), "-o", _folder["yield.so"]).Succeeds();
        string[] theirs = Command.Weftrun(["-n", $"{ranks}", "-x", "UCX_TLS=sm,self", "-x", $"LD_PRELOAD={_folder["yield.so"]}", _onMpich, .. BrokenInMpiNet]).Succeeds().Lines;
        Assert.That(theirs.Order(), Is.EqualTo(ours.Where(line => !BrokenInMpiNet.Any(pattern => Regex.IsMatch(line[..line.IndexOf(" on ", StringComparison.Ordinal)], pattern))).Order()));
    }

    [Test]
    public void NoTypeMemberOrParameterNameIsMissing()
    {
        Assembly real = new AssemblyLoadContext("MPI.NET").LoadFromStream(new MemoryStream(File.ReadAllBytes(Path.Join(Path.GetDirectoryName(_onMpich), "MPI.dll"))));
        string[] wanted = [.. Surface(real).Where(entry => !LeftOut.Any(pattern => Regex.IsMatch(entry, pattern)))], ours = [.. Surface(typeof(MPI.Communicator).Assembly)];
        Assert.That(wanted, Has.Length.GreaterThan(250));
        Assert.That(wanted.Except(ours), Is.Empty);
        Assert.That(ours.Where(entry => LeftOut.Any(pattern => Regex.IsMatch(entry, pattern))), Is.Empty);
    }

    [Test]
    public void TheWireCannotCreateOtherTypes()
    {
        MPI.BinaryFormatterSerializer serializer = MPI.BinaryFormatterSerializer.Default;
        foreach (object refused in (object[])[new FormatException(), new List<object> { new Random() }, new Action(Build), this])
        {
            Assert.That(() => serializer.Serialize(new MemoryStream(), refused), Throws.Exception.With.Message.Contains("may not be sent"));
        }

        using var stream = new MemoryStream();
        serializer.Serialize(stream, TimeSpan.Zero);
        byte[] forged = stream.ToArray();
        "System.TimeOnly"u8.CopyTo(forged.AsSpan(forged.AsSpan().IndexOf("System.TimeSpan"u8)));
        Assert.That(() => serializer.Deserialize<object>(new MemoryStream(forged)), Throws.Exception.With.Message.Contains("TimeOnly may not"));
    }

    public void Dispose() => _folder.Dispose();

    private static IEnumerable<string> Surface(Assembly assembly) => assembly.GetExportedTypes().SelectMany(type =>
        type.GetMembers(BindingFlags.Public | BindingFlags.NonPublic | BindingFlags.Static | BindingFlags.Instance | BindingFlags.DeclaredOnly)
            .Select(Describe).OfType<string>().Concat(type.GetInterfaces().Select(implemented => implemented.Name)).Append($"base {type.BaseType}").Select(entry => $"{type.FullName}.{entry}"));

    private static string? Describe(MemberInfo member) => member switch
    {
        FieldInfo field when field.IsPublic || field.IsFamily => $"{field.Name} {field.FieldType} {field.IsStatic} {(field.IsLiteral ? field.GetRawConstantValue() : "")}",
        MethodBase method when method.IsPublic || method.IsFamily =>
            $"{method.Name}{(method.IsGenericMethod ? "<T>" : "")}({string.Join(", ", method.GetParameters().Select(one => $"{one.ParameterType.Name} {one.Name} {one.IsOut} {one.IsOptional}"))}) {(method as MethodInfo)?.ReturnType} {method.IsStatic}",
        _ => null,
    };
}
