using Weft.Runtime.Words;

namespace Weft.Tests.Runtime;

public sealed class ExceptionTextTests
{
    [Test]
    public void ADeepNestOfWrappersIsDescribedOnce()
    {
        Exception error = new FormatException("the input is bad");
        for (int depth = 0; depth < 40; depth++) error = new System.Reflection.TargetInvocationException(error);
        Assert.That(ExceptionText.Lines(error), Has.Length.EqualTo(41).And.ItemAt(0).EqualTo("System.FormatException: the input is bad"));
    }

    [Test]
    public void WhatAParallelLoopRepeatsIsToldOnce()
    {
        var error = new AggregateException("loop", new FormatException("bad"), new FormatException("bad"), new FormatException("bad"));
        Assert.That(ExceptionText.Lines(error)[..2], Is.EqualTo((string[])["System.FormatException: bad", "Another 2 were thrown too."]));
    }

    [Test]
    public void TheWholeTraceIsWantedWhenTheShortOneOmitsSomething()
    {
        Assert.That(ExceptionText.OmitsSomething(Thrown(new FormatException())), Is.False);
        Assert.That(ExceptionText.OmitsSomething(Thrown(new AggregateException(new Detailed()))));
        Assert.That(ExceptionText.OmitsSomething(new FormatException("it has no frame of the program")));
    }

    private static Exception Thrown(Exception error) => Assert.Catch(() => throw error)!;

    private sealed class Detailed : Exception
    {
        public override string ToString() => "the details";
    }
}
