namespace Weft.Runtime.Layouts;

/// <summary>A buffer, and what must be disposed of once no operation uses it.</summary>
internal readonly record struct HeldBuffer(UserBuffer Buffer, IDisposable? Hold) : IDisposable
{
    public void Dispose() => Hold?.Dispose();
}
