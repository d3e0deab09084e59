namespace Weft.Bench;

/// <summary>What is wrong with the machine during a trial. Every library gets the same.</summary>
internal enum Condition
{
    Quiet,
    SlowYield,
    BusyCores,
}
