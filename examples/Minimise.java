// Minimise a function from Java 11 or later, with no library. Start `asktell serve`, then:
//
//     java examples/Minimise.java
import java.io.IOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.time.Duration;
import java.util.UUID;
import java.util.regex.Pattern;

public class Minimise {
    static final String URL = System.getenv().getOrDefault("ASKTELL_URL", "http://127.0.0.1:8000");
    static final String TOKEN = System.getenv().getOrDefault("ASKTELL_TOKEN", "");
    static final HttpClient CLIENT = HttpClient.newHttpClient();

    // Put your own function here. The lowest value is 0, at (1, -2).
    static double evaluate(double x, double y) {
        return Math.pow(x - 1, 2) + Math.pow(y + 2, 2);
    }

    public static void main(String[] arguments) throws Exception {
        var settings = "{\"bounds\": [[-5, 5], [-5, 5]], \"budget\": 30, \"seed\": 1}";
        var session = "/v1/sessions/" + find("\"id\":\"([^\"]+)", post("/v1/sessions", settings));
        var result = "";
        while (true) {
            // One request tells the last result and asks for the next trial.
            var answer = post(session + "/tell", "{\"results\": [" + result + "], \"ask\": 1}");
            var trial = find("\"trials\":\\[(\\{[^}]*)", answer);
            result = "";
            if (trial != null) {
                var x = find("\"x\":\\[([^\\]]*)", trial).split(",");
                var value = evaluate(Double.parseDouble(x[0]), Double.parseDouble(x[1]));
                result = "{\"id\": " + find("\"id\":(\\d+)", trial) + ", \"value\": " + value + "}";
            } else if (answer.contains("\"status\":\"finished\"")) {
                System.out.println(find("\"best\":(\\{[^}]*\\}|null)", answer));
                return;
            } else {
                var seconds = Double.parseDouble(find("\"retry_after\":([^,}]+)", answer));
                Thread.sleep((long) (1000 * seconds));
            }
        }
    }

    // Every attempt carries the same key, so a retry counts only once.
    static String post(String path, String body) throws IOException, InterruptedException {
        var request = HttpRequest.newBuilder(URI.create(URL + path))
            .header("Content-Type", "application/json")
            .header("Idempotency-Key", UUID.randomUUID().toString())
            .timeout(Duration.ofMinutes(2))
            .POST(HttpRequest.BodyPublishers.ofString(body));
        if (!TOKEN.isEmpty()) request.header("Authorization", "Bearer " + TOKEN);
        for (int attempt = 0; ; attempt++) {
            try {
                var response = CLIENT.send(request.build(), HttpResponse.BodyHandlers.ofString());
                if (response.statusCode() < 300) return response.body();
                if (response.statusCode() <= 500) throw new IllegalStateException(response.body());
                throw new IOException(URL + " answered " + response.statusCode());
            } catch (IOException error) {
                if (attempt == 10) throw error;
                Thread.sleep(250L << attempt);
            }
        }
    }

    // The JDK has no JSON parser. A real program would use one, such as Jackson, in place of this.
    static String find(String pattern, String json) {
        var matcher = Pattern.compile(pattern).matcher(json);
        return matcher.find() ? matcher.group(1) : null;
    }
}
