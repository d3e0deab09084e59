using System.Collections.ObjectModel;
using System.Runtime.InteropServices;
using System.Runtime.Serialization;

namespace Weft.Tests.Objects;

/// <summary>What a constructor gives the members that did not travel, and what it must not do to those that did.</summary>
public sealed class RevivalTests
{
    [Test]
    public void AConstructorDoesNotChangeWhatArrived() =>
        Assert.That(Trip.Of(new Cumulative([1, 1, 1, 1])).Weights, Is.EqualTo([1.0, 2, 3, 4]));

    [Test]
    public void AConstructorDoesNotEnrolItsObjectAgain()
    {
        var club = new Club();
        Member[] got = Trip.Of<Member[]>([new(club), new(club)]);
        Assert.That(got[0].Club.Members, Is.EqualTo(got));
        Assert.That(got.Select(member => (member.Number, member.Notes is null)), Is.EqualTo([(0, false), (1, false)]));
    }

    [Test]
    public void ACycleElsewhereInTheMessageChangesNothing()
    {
        (Vector vector, _) = Trip.Of((new Vector([3, 4]), new LinkedList<int>([1, 2])));
        Assert.That(vector.Norm, Is.EqualTo(5));
    }

    [Test]
    public void NoArgumentIsInvented()
    {
        Scaled got = Trip.Of(new Scaled(4));
        Assert.That((got.Inverse, got.Gate is null), Is.EqualTo((0.0, false)));
    }

    [Test]
    public void ViewsAndDelegatesReferToTheMembersThatArrived()
    {
        var sent = new Basket();
        sent.Items.AddRange([2, 3]);
        Basket got = Trip.Of(sent);
        got.Items.Add(4);
        Assert.That((got.View.Count, got.Total), Is.EqualTo((3, 9)));
    }

    [Test]
    public void TheRestOfATupleArrives() => Assert.That(Trip.Of(new Pending(42)).Count, Is.EqualTo(42));

    [Test]
    public void WhatACallbackHasSetStays() => Assert.That(Trip.Of(new Prepared()).Cache, Is.EqualTo([7]));

    [Test]
    public void APrivateNativeIntegerTravelsUnlessItIsAnAddress()
    {
        Assert.That(Trip.Of(new Native(-5), isChecked: true).Describe(), Is.EqualTo("-5"));
        nint block = Marshal.AllocHGlobal(1 << 20);
        Assert.That(
            () => Trip.Of(new Native(block), isChecked: true),
            Throws.TypeOf<MpiException>().With.Message.Contains("looks like an address"));
        Marshal.FreeHGlobal(block);
    }

    [Test]
    public void AFrameworkCollectionsHandlersAreNotDroppedInSilence()
    {
        ObservableCollection<int> watched = [1];
        Assert.That(Trip.Of(watched, isChecked: true), Is.EqualTo([1]));
        watched.CollectionChanged += (_, _) => { };
        Assert.That(
            () => Trip.Of(watched, isChecked: true),
            Throws.TypeOf<MpiException>().With.Message.Contains("CollectionChanged is a delegate"));
    }

    [Test]
    public void AClassThatWritesWhatItOmitsIsAskedToDoSo() =>
        Assert.That(Trip.Of(new SelfWritten([1.5]), isChecked: true).Data, Is.EqualTo([1.5]));

    private sealed class Cumulative
    {
        public Cumulative(double[] weights)
        {
            for (int i = 1; i < weights.Length; i++) weights[i] += weights[i - 1];
            Weights = weights;
        }

        public double[] Weights { get; }

        [field: NonSerialized]
        public Random Draws { get; } = new();
    }

    private sealed class Club
    {
        public List<Member> Members { get; } = [];
    }

    private sealed class Member
    {
        public Member(Club club)
        {
            (Club, Number) = (club, club.Members.Count);
            club.Members.Add(this);
        }

        public Club Club { get; }

        public int Number { get; }

        [field: NonSerialized]
        public List<string>? Notes { get; } = [];
    }

    private sealed class Vector(double[] parts)
    {
        public double[] Parts { get; } = parts;

        [IgnoreDataMember]
        public double Norm { get; } = Math.Sqrt(parts.Sum(part => part * part));
    }

    private sealed class Scaled(double factor)
    {
        [field: NonSerialized]
        public double Inverse { get; } = 1 / factor;

        public Lock? Gate { get; } = new();
    }

    private sealed class Basket
    {
        private readonly Lazy<int> _total;

        public Basket() => (View, _total) = (Items.AsReadOnly(), new Lazy<int>(Items.Sum));

        public List<int> Items { get; } = [];

        [IgnoreDataMember]
        public ReadOnlyCollection<int> View { get; }

        public int Total => _total.Value;
    }

    private sealed class Pending(int number = 7)
    {
        private readonly (Action Done, int Count) _state = (GC.Collect, number);

        public int Count => _state.Count;
    }

    private sealed class Prepared
    {
        [field: NonSerialized]
        public List<int>? Cache { get; private set; }

        [OnDeserializing]
        private void Prepare(StreamingContext context) => Cache = [7];
    }

    private sealed class Native(nint value)
    {
        public string Describe() => $"{value}";
    }

    private sealed class SelfWritten(double[] data) : ISerializable
    {
        private SelfWritten(SerializationInfo info, StreamingContext context)
            : this((double[])info.GetValue("data", typeof(double[]))!)
        {
        }

        [field: NonSerialized]
        public double[] Data { get; } = data;

        public void GetObjectData(SerializationInfo info, StreamingContext context) => info.AddValue("data", Data);
    }
}
