using NetArchTest.Rules;

namespace Weft.Tests.Project;

public sealed class LayeringTests
{
    [TestCase("Weft.ThreadSafety")]
    [TestCase("Weft.Transport", "Weft.ThreadSafety")]
    public void ALowerLayerUsesOnlyWhatIsBelowIt(string layer, params string[] below) =>
        AssertUsesOnly(Types.InAssembly(typeof(Mpi).Assembly).That().ResideInNamespaceMatching($@"^{layer}(\.|$)"), [layer, .. below]);

    [Test]
    public void TheLauncherUsesOnlyWhatItSharesWithRanks() =>
        AssertUsesOnly(Types.InAssembly(typeof(Weft.Launcher.Job).Assembly).That().ResideInNamespace("Weft.Launcher"), ["Weft.Launch"]);

    private static void AssertUsesOnly(PredicateList types, string[] allowed)
    {
        string[] forbidden = [.. typeof(Mpi).Assembly.GetTypes()
            .Where(type => !type.IsNested && type.Namespace?.Split('.')[0] == "Weft" && !allowed.Any(name => type.Namespace.StartsWith(name, StringComparison.Ordinal)))
            .Select(type => type.FullName!)];
        Assert.That(types.GetTypes(), Is.Not.Empty);
        Assert.That(types.ShouldNot().HaveDependencyOnAny(forbidden).GetResult().FailingTypeNames, Is.Null.Or.Empty);
    }
}
