using FirstPassage.Formulas;

namespace FirstPassage.Files.Runs.Formats;

/// <summary>
/// Writes and reads formula graphs exactly, unsimplified. Each node, array and table is stored once, where it is first
/// needed, and is a number from then on. One instance serves one stream, in one direction.
/// </summary>
internal sealed class ExprFormat
{
    private readonly Dictionary<object, int> numbers = [];
    private readonly List<Expr> nodes = [];
    private readonly List<object> payloads = [];

    public void Write(BinaryWriter writer, IReadOnlyList<Expr> formulas)
    {
        writer.WriteList([.. Expr.InOrder(formulas).Where(node => !numbers.ContainsKey(node))], node =>
        {
            writer.Write((byte)node.Op);
            writer.Write(node.Value);
            writer.WriteOptional(node.Payload, payload => WritePayload(writer, payload));
            writer.WriteList(node.Arguments, argument => writer.Write(numbers[argument]));
            numbers[node] = nodes.Count;
            nodes.Add(node);
        });
        writer.WriteList(formulas, formula => writer.Write(numbers[formula]));
    }

    public Expr[] Read(BinaryReader reader)
    {
        Expr Known() => nodes[reader.ReadInt32()];
        reader.ReadList(() =>
        {
            var op = (Op)reader.ReadByte();
            var value = reader.ReadDouble();
            var payload = reader.ReadBoolean() ? ReadPayload(reader) : null;
            nodes.Add(new(op, value, payload, reader.ReadList(Known)));
            return nodes[^1];
        });
        return reader.ReadList(Known);
    }

    /// <summary>Writes the rows of a lookup, or a <see cref="Table"/>.</summary>
    public void WritePayload(BinaryWriter writer, object payload)
    {
        var isNew = numbers.TryAdd(payload, payloads.Count);
        writer.Write(numbers[payload]);
        if (isNew)
        {
            payloads.Add(payload);
            double[][] columns = payload switch
            {
                double[] rows => [rows],
                Table { Interpolation: Interpolation.Cubic } table => [table.X, table.Y],
                Table table => [table.X, table.Y, [(int)table.Interpolation]],
                _ => throw new InputException("A problem made from C# functions cannot be saved. Give formulas."),
            };
            writer.WriteList(columns, writer.WriteDoubles);
        }
    }

    public object ReadPayload(BinaryReader reader)
    {
        var number = reader.ReadInt32();
        if (number == payloads.Count)
        {
            var columns = reader.ReadList(reader.ReadDoubles);
            payloads.Add(columns switch
            {
                [var x, var y] => Table.Create(x, y),
                [var x, var y, [var interpolation]] => Table.Create(x, y, (Interpolation)interpolation),
                _ => columns[0],
            });
        }

        return payloads[number];
    }
}
