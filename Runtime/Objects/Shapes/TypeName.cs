namespace Weft.Runtime.Objects.Shapes;

/// <summary>A type's name in a message. It has no versions, which would keep two builds of a program apart.</summary>
/// <param name="Name">The full name of the type or of its generic definition. Empty for an array.</param>
/// <param name="Assembly">Empty for the core library.</param>
/// <param name="Rank">Of an array: 0 for the usual kind, else its dimensions.</param>
/// <param name="Arguments">The generic arguments, or an array's element.</param>
internal sealed record TypeName(string Name, string Assembly, int Rank, TypeName[] Arguments)
{
    private const int MostParts = 256, MostDimensions = 32;

    public bool IsArray => Name == "";

    /// <summary>Without namespace, outer class and arity.</summary>
    public string Simple => SimpleOf(Name);

    public static TypeName Of(Type type)
    {
        if (type.IsArray) return new("", "", type.IsSZArray ? 0 : type.GetArrayRank(), [Of(type.GetElementType()!)]);
        Type definition = type.IsConstructedGenericType ? type.GetGenericTypeDefinition() : type;
        return new(definition.FullName ?? definition.Name, AssemblyOf(type), 0, Array.ConvertAll(type.GenericTypeArguments, Of));
    }

    public static string AssemblyOf(Type type) => type.Assembly == typeof(object).Assembly ? "" : type.Assembly.GetName().Name!;

    public static string SimpleOf(string name) => name[(name.LastIndexOfAny(['.', '+']) + 1)..].Split('`')[0];

    public static string Show(Type type) => Of(type).ToString();

    public static TypeName Read(BinaryReader reader)
    {
        int partsLeft = MostParts;
        return Read(reader, ref partsLeft);
    }

    public void Write(BinaryWriter writer)
    {
        writer.Write(Name);
        if (IsArray) writer.Write((byte)Rank);
        else writer.Write(Assembly);
        writer.Write7BitEncodedInt(Arguments.Length);
        foreach (TypeName argument in Arguments) argument.Write(writer);
    }

    public override string ToString()
    {
        if (IsArray) return $"{Arguments[0]}[{new string(',', Math.Max(Rank - 1, 0))}]";
        return Arguments.Length == 0 ? Simple : $"{Simple}<{string.Join<TypeName>(", ", Arguments)}>";
    }

    private static TypeName Read(BinaryReader reader, ref int partsLeft)
    {
        if (--partsLeft < 0) throw Damage.Error("a type's name has too many parts");
        string name = reader.ReadString();
        (int rank, string assembly) = name == "" ? (reader.ReadByte(), "") : (0, reader.ReadString());
        var arguments = new TypeName[Damage.ReadCount(reader)];
        if (name == "" && (rank > MostDimensions || arguments.Length != 1)) throw Damage.Error("it has an impossible array");
        for (int i = 0; i < arguments.Length; i++) arguments[i] = Read(reader, ref partsLeft);
        return new TypeName(name, assembly, rank, arguments);
    }
}
