using System.Runtime.InteropServices;

namespace FirstPassage.Files.Runs.Formats;

/// <summary>Lists and optional values in the little-endian form that plans and checkpoints use.</summary>
internal static class Binary
{
    public static byte[] ToBytes(Action<BinaryWriter> write)
    {
        using var memory = new MemoryStream();
        using var writer = new BinaryWriter(memory);
        write(writer);
        return memory.ToArray();
    }

    public static T FromBytes<T>(byte[] bytes, Func<BinaryReader, T> read)
    {
        using var reader = new BinaryReader(new MemoryStream(bytes, writable: false));
        return read(reader);
    }

    public static void WriteList<T>(this BinaryWriter writer, IReadOnlyList<T> items, Action<T> write)
    {
        writer.Write(items.Count);
        foreach (var item in items)
        {
            write(item);
        }
    }

    public static T[] ReadList<T>(this BinaryReader reader, Func<T> read)
    {
        var items = new T[reader.ReadCount()];
        for (var i = 0; i < items.Length; i++)
        {
            items[i] = read();
        }

        return items;
    }

    public static void WriteBlob(this BinaryWriter writer, byte[] bytes)
    {
        writer.Write(bytes.Length);
        writer.Write(bytes);
    }

    public static byte[] ReadBlob(this BinaryReader reader) => reader.ReadBytes(reader.ReadCount());

    public static void WriteOptional<T>(this BinaryWriter writer, T? value, Action<T> write)
        where T : struct
    {
        writer.Write(value.HasValue);
        if (value is { } present)
        {
            write(present);
        }
    }

    public static void WriteOptional<T>(this BinaryWriter writer, T? value, Action<T> write)
        where T : class
    {
        writer.Write(value is not null);
        if (value is not null)
        {
            write(value);
        }
    }

    public static T? ReadOptional<T>(this BinaryReader reader, Func<T> read)
        where T : struct => reader.ReadBoolean() ? read() : null;

    // In one piece, because a bias can hold tables of millions. Every processor that .NET 10 supports is little-endian.
    public static void WriteDoubles(this BinaryWriter writer, double[] numbers)
    {
        writer.Write(numbers.Length);
        writer.Write(MemoryMarshal.AsBytes(numbers.AsSpan()));
    }

    public static double[] ReadDoubles(this BinaryReader reader)
    {
        var numbers = new double[reader.ReadCount()];
        reader.BaseStream.ReadExactly(MemoryMarshal.AsBytes(numbers.AsSpan()));
        return numbers;
    }
    public static void WriteDiagnostics(this BinaryWriter writer, IReadOnlyList<Diagnostic> warnings) =>
        writer.WriteList(warnings, warning =>
        {
            writer.Write(warning.Code);
            writer.Write(warning.Message);
        });

    public static Diagnostic[] ReadDiagnostics(this BinaryReader reader) =>
        reader.ReadList(() => new Diagnostic(reader.ReadString(), reader.ReadString()));

    // Every item takes at least a byte, so a damaged count cannot ask for more memory than the file could fill.
    private static int ReadCount(this BinaryReader reader)
    {
        var count = reader.ReadInt32();
        var bytesLeft = reader.BaseStream.Length - reader.BaseStream.Position;
        return count >= 0 && count <= bytesLeft
            ? count
            : throw new InvalidDataException("A list is longer than the data that holds it.");
    }
}
