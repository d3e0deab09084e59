using System.Reflection;
using System.Runtime.Loader;
using System.Runtime.Serialization;
using System.Text.RegularExpressions;
using Weft.Bench;

namespace Weft.Tests.MpiNet;

/// <summary>One program, built against the real MPI.NET and against Weft.MpiNet.</summary>
[Platform("Linux")]
[Parallelizable]
public sealed class DifferentialTests : IDisposable
{
    /// <summary>Where MPI.NET on MPICH throws, crashes or departs from the standard. The program checks those on Weft by itself.</summary>
    private static readonly string[] BrokenInMpiNet =
    [
        " char$",
        "^Null$",
        "^ReduceScatter (bool|string|class)",
        "^Inter (AllgatherFlattened|GatherFlattened|ReduceScatter)",
    ];

    private static readonly string[] LeftOut =
    [
        @"^MPI\.(DatatypeCache|Memory|SpanTimer|ActionStream|Serialization\+RequestGenerator)\b",
        @"\.(Adopt|Spawn|Finalize|TranslateErrorIntoException|GetPredefinedOperation|get_Op|IntToBool|BoolToInt|\w+_serialized)\b",
        @"^MPI\.Unsafe\b(?!\.(MPI_ANY_|MPI_Wti|MPI_PROC_NULL))",
        @"^MPI\.Serialization\.\w+<T>",
        @"\.Scatter<T>\(Boolean isRoot",
    ];

    private static readonly int Seeds = 4 * int.Parse(Environment.GetEnvironmentVariable("WEFT_FUZZ_SCALE") ?? "1");

    private readonly TemporaryFolder _folder = new();
    private string _onWeft = "", _onMpich = "";

    [OneTimeSetUp]
    public void Build()
    {
        string[] sources = Directory.GetFiles(Repository.At("Tests/Programs/MpiNet"), "*.cs");
        Threads.Finish(
            Threads.Start(() => _onWeft = MpiNetProgram.Build(_folder.Path, isOnWeft: true, sources)),
            Threads.Start(() => _onMpich = MpiNetProgram.Build(_folder.Path, isOnWeft: false, sources)));
    }

    [Test]
    public void BothPrintTheSame([Range(1, 8)] int ranks)
    {
        string[] program = [$"{ranks * Seeds}", $"{Seeds}"];
        // Most of a run goes on compiling each rank's code, and this keeps it from being compiled twice.
        string[] job = ["-n", $"{ranks}", "-x", "DOTNET_TC_CallCounting=0"];
        string[] ours = Command.Weftrun([.. job, _onWeft, .. program]).Succeeds().Lines;
        Assert.That(ours, Has.Length.GreaterThan(200 * ranks));
        Assert.That(ours.Where(line => line.Contains("WRONG")), Is.Empty);
        Needs.Program("mpiexec.mpich", "mpich");
        Command.Run("cc", "-shared", "-fPIC", Repository.At("Tests/Programs/MpiNet/yield.c"), "-o", _folder["yield.so"]).Succeeds();
        string[] theirs = Command.Weftrun(
            [.. job, "-x", "UCX_TLS=sm,self", "-x", $"LD_PRELOAD={_folder["yield.so"]}", _onMpich, .. program, .. BrokenInMpiNet]).Succeeds().Lines;
        string[] compared = [.. ours.Where(line => !BrokenInMpiNet.Any(pattern => Regex.IsMatch(line.Split(" on ")[0], pattern)))];
        Assert.That(compared.Except(theirs).Concat(theirs.Except(compared).Select(line => $"{line} (MPI.NET)")).Order(), Is.Empty);
        Assert.That(compared, Has.Length.EqualTo(theirs.Length));
    }

    [Test]
    public void NoTypeMemberOrParameterNameIsMissing()
    {
        Assembly real = new AssemblyLoadContext("MPI.NET").LoadFromStream(
            new MemoryStream(File.ReadAllBytes(Path.Join(Path.GetDirectoryName(_onMpich), "MPI.dll"))));
        string[] wanted = [.. Surface(real).Where(entry => !LeftOut.Any(pattern => Regex.IsMatch(entry, pattern)))];
        string[] ours = [.. Surface(typeof(MPI.Communicator).Assembly)];
        Assert.That(wanted, Has.Length.GreaterThan(250));
        Assert.That(wanted.Except(ours), Is.Empty);
        Assert.That(ours.Where(entry => entry.StartsWith("MPI.Unsafe.MPI_", StringComparison.Ordinal)), Is.SubsetOf(Surface(real)));
    }

    [Test]
    public void NeitherEndTakesAnUnmarkedTypeOrADelegate()
    {
        MPI.BinaryFormatterSerializer serializer = MPI.BinaryFormatterSerializer.Default;
        foreach (object refused in (object[])[new List<object> { new Random() }, new Action(Build), this])
        {
            Assert.That(() => serializer.Serialize(new MemoryStream(), refused), Throws.TypeOf<SerializationException>());
        }

        using var stream = new MemoryStream();
        serializer.Serialize(stream, new object());
        byte[] forged = stream.ToArray();
        "System.Random"u8.CopyTo(forged.AsSpan(forged.AsSpan().IndexOf("System.Object"u8)));
        Assert.That(
            () => serializer.Deserialize<object>(new MemoryStream(forged)),
            Throws.Exception.With.Message.Contains("Random, which is not marked"));
    }

    public void Dispose() => _folder.Dispose();

    private static IEnumerable<string> Surface(Assembly assembly) =>
        assembly.GetExportedTypes().SelectMany(type => SurfaceOf(type).Select(entry => $"{type.FullName}.{entry}"));

    private static IEnumerable<string> SurfaceOf(Type type)
    {
        const BindingFlags Declared =
            BindingFlags.Public | BindingFlags.NonPublic | BindingFlags.Static | BindingFlags.Instance | BindingFlags.DeclaredOnly;
        return type.GetMembers(Declared).Select(Describe).OfType<string>()
            .Concat(type.GetInterfaces().Select(implemented => implemented.Name))
            .Append($"base {type.BaseType}");
    }

    private static string ParametersOf(MethodBase method) =>
        string.Join(", ", method.GetParameters().Select(one => $"{one.ParameterType.Name} {one.Name} {one.IsOut} {one.IsOptional}"));

    private static string? Describe(MemberInfo member) => member switch
    {
        FieldInfo field when field.IsPublic || field.IsFamily =>
            $"{field.Name} {field.FieldType} {field.IsStatic} {(field.IsLiteral ? field.GetRawConstantValue() : "")}",
        MethodBase method when method.IsPublic || method.IsFamily =>
            $"{method.Name}{(method.IsGenericMethod ? "<T>" : "")}({ParametersOf(method)}) "
            + $"{(method as MethodInfo)?.ReturnType} {method.IsStatic}",
        _ => null,
    };
}
